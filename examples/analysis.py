# %% [markdown]
# # A campaign in a notebook
# Editors and Jupytext open this file as cells, and it runs as a script too.

# %%
import plotly.graph_objects as go

import studbook

book = studbook.connect()
book.run(
    """
    name: selection-pressure
    replicates: 10
    problem: {type: ackley, dimension: 10}
    algorithm: breeder_ga
    stop: {max_evaluations: 6000}
    factors:
      algorithm.population_size: [30, 100]
      algorithm.selection.threshold: [0.1, 0.3, 0.6]
    """
)

# %% [markdown]
# Every table is a data frame. Filters and `at` are applied in the database.

# %%
runs = book.runs("selection-pressure")
print(runs.pivot_table("best", "algorithm.selection.threshold", "algorithm.population_size", "median"))
early = book.runs("selection-pressure", where="population_size = 30", at="evaluations=1000", sort="best")
print(early[["id", "algorithm.selection.threshold", "evaluations", "best"]].head())

# %% [markdown]
# Which settings matter, and which levels differ?

# %%
anova = book.anova("selection-pressure", transform="log")
print(anova, *anova.attrs["findings"], sep="\n")
print(book.compare("selection-pressure", factor="threshold", by=["population_size"]))

# %% [markdown]
# The best run, generation by generation, and proof that it comes out the same again.

# %%
best = int(runs.loc[runs["best"].idxmin(), "id"])
print(book.history(best)[["generation", "best", "population_sd"]].tail())
print("Replays identically:", book.replay(best)["identical"])

# %% [markdown]
# Figures are Plotly's. In a notebook, `figure.show()` draws this one in place.

# %%
figure = go.Figure(book.figure("selection-pressure", kind="convergence", x="evaluations"))
figure.write_html("convergence.html")
