"""Settings for kinds of problem, after Pohlheim (2006), chapter 10."""

from studbook.engine.parameters import Settings

_BASE: Settings = {"competition": {}}
_BITS = _BASE | {"recombination": {"type": "discrete", "rate": 0.7}, "mutation": "bit_flip"}
_ADAPTIVE = _BASE | {"recombination": None, "mutation": "es_step_sizes"}


def _four_strategies(mutation: str) -> Settings:
    mutations = [{"type": mutation, "range": each, "precision": 10} for each in (0.1, 0.03, 0.001, 0.0003)]
    return _BASE | {"mutation": mutation, "strategies": [{"mutation": each} for each in mutations]}


PRESETS: dict[str, Settings] = {
    "global_real": _BASE,
    "global_real_strategies": _four_strategies("continuous"),
    "global_integer": _BASE | {"mutation": "integer"},
    "global_integer_strategies": _four_strategies("integer"),
    "local_es": _ADAPTIVE
    | {
        "population_size": 1,
        "generation_gap": 5,
        "fitness": {"type": "linear_ranking", "selective_pressure": 1},
        "reinsertion": "comma",
    },
    "local_es_truncation": _ADAPTIVE
    | {"population_size": 10, "generation_gap": 1, "selection": {"type": "truncation", "threshold": 0.2}},
    "binary": _BITS,
    "permutation": _BASE | {"recombination": "pmx", "mutation": "invert"},
    "mixed_integer": _BASE | {"encoding": "scaled", "mutation": "integer"},
    "mixed_binary": _BITS | {"encoding": "gray"},
    "mixed_real": _BASE | {"encoding": "rounded"},
    "mixed_native": _BASE | {"mutation": "per_type"},
    "diffusion": {"selection": "local", "reinsertion": "fitter_than_parent"},
}
