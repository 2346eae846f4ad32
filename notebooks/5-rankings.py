# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Rankings
# Do German voters order the parties along one left-right line? In 2009, 192 people chose between each pair of
# five parties and not voting. Each score counts the choices that an option won.

# %%
import workbench as wb

parties = wb.datasets.german_parties()
parties

# %% tags=["nbval-ignore-output"]
fit = wb.vipscal(parties, dims=2)
fit

# %% [markdown]
# An ideal point prefers what is near it. A vector prefers whatever lies furthest in its direction.

# %% tags=["nbval-ignore-output"]
fit.plot();

# %% [markdown]
# Unfolding can reach a low loss with a map that shows nothing, such as all the people in the middle of a ring
# of items. So check `degenerate` before the loss.

# %% tags=["nbval-ignore-output"]
line = wb.vipscal(parties, dims=1)

# %%
print("Degenerate:", fit.stats["degenerate"])
print("One line orders over 70% of pairs rightly:", line.stats["c1"] > 0.7)
print("Two dimensions order over 85%:", fit.stats["c1"] > 0.85)

# %% tags=["nbval-ignore-output"]
fit.plot(kind="item", item="Gruene");
