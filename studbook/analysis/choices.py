"""What an analysis lets its user choose. Importing this loads no numerical library."""

from typing import Literal

Transform = Literal["none", "sqrt", "log", "rank"]
Test = Literal["auto", "tukey", "kruskal", "mann_whitney", "wilcoxon", "friedman"]
Correction = Literal["holm", "none"]
Axis = Literal["generation", "evaluations"]
Band = Literal["quartiles", "ci"]
CampaignFigure = Literal[
    "convergence",
    "box",
    "main_effects",
    "interactions",
    "heat_map",
    "residuals",
    "ecdf",
    "critical_difference",
]
RunFigure = Literal[
    "convergence", "pareto_front", "subpopulation_sizes", "subpopulation_positions", "population"
]
