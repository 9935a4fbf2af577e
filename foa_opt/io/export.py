"""Write the model as an MPS or LP file, for any solver to read."""

from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from foa_opt.schema.errors import InputError, unknown
from foa_opt.schema.instance import Instance
from foa_opt.schema.problem import Problem
from foa_opt.schema.saving import PathLike, atomic
from foa_opt.schema.solution import Solution

if TYPE_CHECKING:
    from foa_opt.embedding.model import Embedding

SUFFIXES = (".mps", ".lp")
START_HEAD = "Model status\nUnknown\n\n# Primal solution values\nFeasible\n"


def export_model(
    instance: Instance,
    objective: str,
    path: PathLike,
    start: Solution | None = None,
    start_path: PathLike | None = None,
    *,
    pairs: str | None = None,
) -> None:
    """Write the model, in the objective's own units and sense.

    ``x_i_j_k`` is 1 where cameras i < j watch target k. If writing fails, earlier files stay whole.
    It warns where the value is too small for a solver's usual tolerances.

    Parameters
    ----------
    path
        An ``.mps`` or ``.lp`` file.
    start, start_path
        A solution, and the file to write it to, which HiGHS reads with ``readSolution``. Given
        only the file, the start is computed. It may replace an earlier start, but nothing else.
    pairs
        ``"all"`` or ``"split"``. By default ``"split"``, where that is proven to hold an optimum.
        Ask for ``"all"`` if you will add constraints to the file.
    """
    from foa_opt.embedding.model import Embedding
    from foa_opt.embedding.size import warn_if_small
    from foa_opt.embedding.start import start_point

    if (suffix := Path(path).suffix.lower()) not in SUFFIXES:
        raise unknown("model file type", suffix, SUFFIXES)
    if start is not None and start_path is None:
        raise InputError("a start needs start_path, the file to write it to")
    if start_path is not None and Path(start_path).resolve() == Path(path).resolve():
        raise InputError(f"the model and its start cannot both be written to {path}")
    if start_path is not None and (danger := danger_to(start_path)):
        raise InputError(f"start_path is the file to write, and {danger}; pass a solution as start")
    if pairs is None:
        pairs = "split" if Problem(instance, objective).halves else "all"
    embedding = Embedding(instance, objective, pairs)
    highs = _loaded(embedding)
    with ExitStack() as files:
        _write(highs, files.enter_context(atomic(path)), suffix)
        if start_path is not None:
            point = start_point(embedding, start)
            value = embedding.program.objective @ point
            text = _start_text(_column_names(embedding), point.tolist(), float(value))
            files.enter_context(atomic(start_path)).write_text(text, encoding="ascii")
    warn_if_small(embedding.problem)


def danger_to(start_path: PathLike) -> str | None:
    """Why a start must not be written here: the file may have been meant as one to start from."""
    path = Path(start_path)
    if path.suffix.lower() == ".json":
        return f"{start_path} is named like a solution"
    with suppress(OSError):  # Writing will say what is wrong with the path.
        if path.is_file():
            with path.open(encoding="ascii", errors="replace") as file:
                if file.read(len(START_HEAD)) not in ("", START_HEAD):
                    return f"{start_path} holds a solution or other data that would be lost"
    return None


def _loaded(embedding: "Embedding") -> Any:
    import highspy

    from foa_opt.mip.backends.highs import pass_model

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    pass_model(highs, embedding.program)
    if embedding.problem.objective.maximise:
        highs.changeObjectiveSense(highspy.ObjSense.kMaximize)
    model = highs.getLp()
    model.model_name_ = embedding.problem.objective.name
    model.col_names_ = _column_names(embedding)
    model.row_names_ = [
        group if group == "blind" else f"{group}_{index}" for group, index in embedding.labels
    ]
    highs.passModel(model)
    return highs


def _column_names(embedding: "Embedding") -> list[str]:
    names = [f"x_{i}_{j}_{k}" for i, j, k in embedding.indices()]
    return [*names, "worst"] if embedding.problem.objective.bottleneck else names


def _write(highs: Any, path: Path, suffix: str) -> None:
    named = path.with_suffix(suffix)  # HiGHS knows the format by a suffix in lower case.
    named.touch()  # It would not say why it cannot.
    try:
        highs.writeModel(str(named))
    finally:
        named.replace(path)
    # It reports success on a full disk, so look for the format's last word.
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 16))
        if not file.read().rstrip().lower().endswith((b"endata", b"end")):
            raise OSError("the file came out incomplete")


def _start_text(names: list[str], point: list[float], value: float) -> str:
    """A solution file in HiGHS's own format."""
    lines = (f"{name} {entry:.17g}\n" for name, entry in zip(names, point, strict=True))
    return f"{START_HEAD}Objective {value!r}\n# Columns {len(names)}\n{''.join(lines)}"
