"""The formulation as a part of a model that someone else owns: what all modelling layers share."""
