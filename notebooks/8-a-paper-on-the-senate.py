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
# # A short paper: the Senate from 1947 to 2010
# **When did the parties move apart, who holds the balance, and do senators move when they change party?**
#
# ## Data
# We use Keith Poole's files of every roll call in the 80th to the 111th Senates, which are downloaded on first use.
# `wb.datasets.senate(n)` is `wb.read_votes` on one of them. A senator who changes party gets a new id, and the
# summary points out such pairs.

# %%
import pandas as pd

import workbench as wb

senates = {number: wb.datasets.senate(number) for number in range(80, 112)}
votes = wb.Votes.concat(list(senates.values()))
votes

# %% [markdown]
# The last pair is a namesake, not a switcher, so we link the other six.

# %%
votes = votes.link_people({15407: 95407, 14240: 94240, 96738: 6738, 14659: 94659, 14910: 94910, 99369: 9369})

# %% [markdown]
# ## 1. Polarisation
# Each senator gets a position in each Congress. The measure is the distance between the parties' medians, in
# standard deviations of all positions. It is computed on joint draws of all the paths, so its 90% band allows for the
# errors that senators share.

# %% tags=["nbval-ignore-output"]
paths = wb.trajectories(votes, period="congress", polarity="HELMS")
gap = wb.measures.polarization(paths)
wb.measures.plot(gap);

# %%
low = gap["estimate"].idxmin()
print("The parties were closest between the 84th and the 95th:", 84 <= low <= 95)
print("Both ends lie clearly above that:", (gap.loc[[80, 111], "lower"] > gap.loc[low, "upper"]).all())

# %% [markdown]
# ## 2. Who held the balance in the 111th
# For one Congress we fit the Bayesian item response model. Ending a debate takes 60 votes, so the 60th senator from
# the left is pivotal. More than 100 people served, and only the 100 who sat together longest are counted.

# %% tags=["nbval-ignore-output"]
last = wb.ideal_points(senates[111])
pivots = wb.measures.pivots(last, quantile=0.6)
wb.measures.plot(pivots);

# %%
print("The 60th was one of:", sorted(pivots["name"][:2]), pivots["probability"][:2].sum() > 0.95)
print("No one is the median with a probability over a third:", wb.measures.pivots(last)["probability"].max() < 1 / 3)

# %% [markdown]
# ## 3. The switchers
# Each is compared with themselves, from the Congress before the switch to the one after. Specter switched in his last
# Congress, so that is his second. Many senators move a little, so `others` gives the share of the rest who moved at
# least as far between the same two Congresses. Up is to the right.

# %% tags=["nbval-ignore-output"]
switches = {"SHELBY": (103, 105), "CAMPBELL": (103, 105), "JEFFORDS": (106, 108), "SPECTER": (110, 111)}
moves = [wb.measures.contrast(paths, (name, after), (name, before)) for name, (before, after) in switches.items()]
moves = pd.concat(moves).set_axis(list(switches))
moves.round(2)

# %%
print("Each moved toward the new party:", (moves["estimate"] > 0).tolist() == [True, True, False, False])
print("Each moved further than nine in ten of the others:", (moves["others"] < 0.1).all())

# %% [markdown]
# ## 4. Cohesion, and a second dimension
# Rice's index is 1 when a party votes as one, and 0 when it splits evenly.

# %%
unity = {number: wb.measures.cohesion(senates[number].filter())["rice"] for number in (90, 111)}
pd.DataFrame(unity).loc[["Democrat", "Republican"]].round(2)

# %% [markdown]
# The parties of the 90th were divided, so one line should describe it badly. These are the roll calls on which a
# second dimension removes most errors.

# %% tags=["nbval-ignore-output"]
line, plane = (wb.optimal_classification(senates[90], dims) for dims in (1, 2))
plane.items.assign(gain=line.items["errors"] - plane.items["errors"]).nlargest(5, "gain")[["gain", "errors", "angle"]]

# %% [markdown]
# ## 5. Party and region
# Last, we regress positions on party and on coming from one of the eleven Confederate states. The intervals hold the
# uncertainty of the positions as well as that of the regression.

# %% tags=["nbval-ignore-output"]
tables = {}
for number in (90, 111):
    senate = senates[number].select(people="party in ['Democrat', 'Republican']")
    senate.people["south"] = senate.people["state"].isin("AL AR FL GA LA MS NC SC TN TX VA".split()).astype(int)
    tables[number] = wb.measures.regress(wb.ideal_points(senate, draws=250), "dim1 ~ party + south")
table = pd.concat(tables, names=["Senate"])
print(table.style.format(precision=2, escape="latex").to_latex(hrules=True, caption="Positions on party and region"))

# %%
south = table.xs("south", level="coefficient")
print("Region mattered more in the 90th:", south.loc[90, "lower"] > south.loc[111, "upper"])

# %% [markdown]
# ## Limits
# - Votes alone cannot tell a shift of all senators from a shift of the agenda. The comparison of 1947 with 2010 rests
#   on a long chain of overlapping careers, and on the assumption that most senators change slowly.
# - That assumption also spreads a switcher's move over the neighbouring Congresses, so the moves above are understated.
# - Every interval treats roll calls as independent. Votes on one bill are not, so the true intervals are wider.
#
# ## Conclusion
# The parties came together after the war and have moved apart since the 1970s, as region lost its hold. By 2009 the
# filibuster rested with Maine's two Republicans. Senators who changed party changed their votes too.
#
# The explorer shows every career. Search for a senator, or press Play.

# %% tags=["nbval-ignore-output"]
paths.explore()
