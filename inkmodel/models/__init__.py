"""Printer models: fit one to measurements, predict any mix of inks, store it."""

from inkmodel.models.base import Model, Scope
from inkmodel.models.registry import DEFAULT_MODEL, MODELS, fit, is_model_file, load_model, model_class, save_model

__all__ = [
    "DEFAULT_MODEL",
    "MODELS",
    "Model",
    "Scope",
    "fit",
    "is_model_file",
    "load_model",
    "model_class",
    "save_model",
]
