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
# # A first map
# Did the parties overlap in the US Senate of 2005 and 2006? Optimal classification places each senator so that
# straight lines separate the yeas from the nays as well as they can.

# %%
import workbench as wb

senate = wb.datasets.senate(109)
senate

# %% tags=["nbval-ignore-output"]
fit = wb.optimal_classification(senate, dims=2)
fit

# %% tags=["nbval-ignore-output"]
fit.plot();

# %% [markdown]
# A second dimension is easy to over-read, so ask the question in one. Who is on the other party's side of the
# line that best divides them?

# %% tags=["nbval-ignore-output"]
line = wb.optimal_classification(senate, dims=1)

# %%
ranks = line.people.groupby("party")["rank"]
print("The parties overlap:", ranks.max()["Democrat"] > ranks.min()["Republican"])
print("Leftmost Republican:", line.people.loc[ranks.idxmin()["Republican"], "name"])
print("Rightmost Democrat:", line.people.loc[ranks.idxmax()["Democrat"], "name"])

# %% [markdown]
# Each roll call is a line. Here is one, with the senators whom it gets wrong.

# %% tags=["nbval-ignore-output"]
fit.plot(kind="item", item=30);

# %% [markdown]
# Point at a senator, click, or search for a roll call such as `minimum wage`.

# %% tags=["nbval-ignore-output"]
fit.explore()
