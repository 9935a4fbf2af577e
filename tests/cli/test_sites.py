"""From a user's own tables to their own table."""

import json
import re
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

import foa_opt
from foa_opt import Instance, Site, read_solution

TABLES = "--site cameras.csv --obstacles walls.csv --targets people.csv"
SITE = f"{TABLES} --column x=east --column y=north --capacity 2 --max-range 12"
INSTANCE = Instance(
    Site([(0, 0), (9, 0), (9, 9)], max_range=12, capacity=2, obstacles=[[(6, 7), (8, 5)]]),
    [(4, 4), (8, 2), (40, 40)],
    miss_cost=0.5,
)


@pytest.fixture(autouse=True)
def tables(scratch):
    Path("cameras.csv").write_text("id,x,y,z\ngate,0,0,3\nhall,9,0,3\nroof,9,9,3\n")
    Path("walls.csv").write_text("x1,y1,x2,y2\n6,7,8,5\n")
    Path("people.csv").write_text("id,east,north\n007,4,4\nbo,8,2\nfar,40,40\n")


def test_options_make_the_instance_and_the_report_says_who_is_served(foa):
    ending = foa(f"solve {SITE} --miss-cost 0.5 --method brute-force -o s.json --plot s.png")
    solution = read_solution("s.json")
    assert (solution.objective, solution.fingerprint) == ("min-sum-error", INSTANCE.fingerprint)
    assert re.search(r"served +2 of 3 targets \(66.6%\)\nunserved +1 target: far", ending.out)
    assert re.search("007 +gate +hall", ending.out)
    assert ending.err == 'note: cameras.csv: ignored the column "z"; for z, use --column height=z\n'
    assert "give the same site options" in foa(f"verify {SITE} --miss-cost 1 s.json").err


@pytest.mark.parametrize("plan", ["plan.csv", "plan.xlsx"])
def test_saved_table_is_verified_and_is_a_start(foa, plan):
    options = f"{SITE} --miss-cost 0.5"
    assert (
        foa(f"solve {options} --objective min-max-error --method brute-force -o {plan}").code == 0
    )
    verdict = json.loads(foa(f"verify {options} {plan} --json").out)
    assert [verdict[key] for key in ("result", "grounds", "objective", "value")] == [
        *("certified", "brute-force", "min-max-error", 0.5)
    ]
    assert foa(f"export {options} m.lp --start m.sol --warm-start {plan}").code == 0


def test_table_from_elsewhere_is_refuted_by_name(foa):
    Path("theirs.csv").write_text("who,camera_1,camera_2\n007,gate,roof\n")
    ending = foa(f"verify {SITE} --miss-cost 0.5 theirs.csv --column target=who")
    assert ending.code == 1
    assert "camera roof cannot see target 007" in ending.out


def test_plan_is_read_in_the_named_encoding_or_in_our_own(foa):
    Path("old.csv").write_text("kind,id,x,y\ncamera,Ł,0,0\ncamera,ż,9,0\ntarget,ś,4,9\n", "cp1250")
    foa("solve old.csv --encoding cp1250 --method shift -o ours.csv")
    Path("theirs.csv").write_text("target,camera_1,camera_2\nś,Ł,ż\n", "cp1250")
    for plan in ("ours.csv", "theirs.csv"):
        assert foa(f"verify old.csv {plan} --encoding cp1250").code == 0


def test_infeasible_site_says_why_and_keeps_an_earlier_table(foa):
    Path("plan.csv").write_text("earlier")
    ending = foa(f"solve {SITE} -o plan.csv")
    assert ending.code == 1
    assert re.search("status +infeasible: .*far", ending.out)
    assert Path("plan.csv").read_text() == "earlier"


def test_site_may_have_no_targets(foa):
    Path("people.csv").write_text("id,east,north\n")
    ending = foa(f"solve {SITE} --miss-cost 1 --verify -o plan.csv --plot s.svg")
    assert (ending.code, len(pd.read_csv("plan.csv"))) == (0, 0)
    assert re.search("value +0\n", ending.out)


def test_export_scales_the_costs(foa):
    values = []
    for scale in (1, 1000):
        foa(f"export site.csv m.lp --start m.sol --scale {scale}")
        values.append(float(re.search(r"Objective (\S+)", Path("m.sol").read_text())[1]))
    assert values[1] == pytest.approx(1000 * values[0])


def test_export_reduces_the_model(foa):
    kept = re.search(r"kept +(\d+) triples", foa("export site.csv m.lp --reduce --eps 0.1").out)[1]
    assert len(set(re.findall(r"x_\w+", Path("m.lp").read_text()))) == int(kept)
    assert "need --reduce" in foa("export site.csv m.lp --eps 0.1").err


def test_study_of_a_site_records_a_command_that_resumes_it(foa, monkeypatch):
    monkeypatch.setattr(import_module("foa_opt.compare.report"), "pictures", lambda *_: [])
    assert foa(f"compare {SITE} --miss-cost 0 --methods brute-force --output study").code == 0
    command = re.search(r"foa (compare [^<]*)", Path("study/report.html").read_text())[1]
    assert "resuming: 1 of 1" in foa(command).err


def test_generate_prints_a_site_as_json(foa):
    Path("made.json").write_text(foa("generate site-walls 4").out)
    assert foa_opt.read_instance("made.json") == foa_opt.generate("site-walls", 4)
