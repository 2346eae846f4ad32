# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#       jupytext_version: 1.19.8
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Coming from R
# **Will my results change if I switch?** Mostly the names change. This page lists them, and then fits one Senate in
# three ways to see what else does.
#
# | In R | Here |
# | --- | --- |
# | `pscl::readKH("sen109kh.ord")`, `load("sen90.rda")` | `wb.read_votes(path)` |
# | `rollcall(x, yea = 1, nay = 6)` | `wb.Votes.from_wide(x, yea=1, nay=6)` |
# | `oc(rc, dims = 2, polarity = c(7, 2))` | `wb.optimal_classification(votes, 2, polarity=["KYL", "BYRD"])` |
# | `lop = 0.025, minvotes = 20` | `min_minority=0.025, min_votes=20` |
# | `wnominate(rc, dims = 2, polarity = c(7, 2))` | `wb.wnominate(votes, 2)` |
# | `result$legislators$coord1D`, `result$rollcalls` | `fit.people["dim1"]`, `fit.items` |
# | `plot.OCcutlines`, `plot.OCangles` | `fit.plot(kind="mesh")`, `fit.plot(kind="angles")` |
# | `pscl::ideal(rc, d = 1)`, `MCMCirt1d`, `MCMCordfactanal` | `wb.ideal_points(data, 1)` |
# | `constrain.legis`, `fit$x` | `anchors={"KENNEDY": -1, "KYL": 1}`, `fit.to_xarray()` |
# | `mirt(x, 1, itemtype = "ggum")`, `GGUM::GGUM`, `bggum` | `wb.graded_unfolding(data)` |
# | `marginal_rxx`, `itemfit`, `DIF` in `mirt` | `reliability`, `item_fit` and `item_bias` in `wb.measures` |
# | `basicspace::aldmck(x, respondent = 1)`, `boot_aldmck` | `wb.perceptual_map(placements, own="Self")` |
# | `basicspace::blackbox_transpose(x, dims = 2)` | `wb.perceptual_map(placements, 2)` |
# | `SensoMineR::carto`, `bayesm::rhierMnlRwMixture` | `wb.preference_map(ratings)`, `wb.measures.shares(fit)` |
# | `smacof::unfolding(x, type = "ordinal", conditionality = "row")` | `wb.vipscal(rankings, level="ordinal")` |
# | `lvm4net::mlta(x, G = 3, D = 1)` | `wb.latent_trait_mixture(x, 1, groups=3, contaminated=False)` |
# | `emIRT::dynIRT(data, starts, priors)` | `wb.trajectories(votes, period="term")` |
#
# `polarity` takes names or ids, not row numbers. People who are filtered out are listed in `fit.dropped`, not kept as
# rows of `NA`. VIPSCAL has a different loss from smacof's, so compare them by C1. `basicspace` gives the items a
# sum of squares of 1, so divide ours by the root of their number. Its `c` and `w` lead from a placement to the map, and
# our `shift` and `stretch` lead the other way. For `blackbox`, use `ideal_points`.
#
# ## Three maps of one Senate
# The tuned method is the default. The published one follows Poole's paper, and W-NOMINATE is the usual parametric
# model.

# %% tags=["nbval-ignore-output"]
import workbench as wb

votes = wb.datasets.senate(109)
fits = {
    "tuned": wb.optimal_classification(votes, 2, polarity=["KYL", "BYRD"]),
    "published": wb.optimal_classification(votes, 2, method="published"),
    "wnominate": wb.wnominate(votes, 2),
}
{name: fit.stats["errors"] for name, fit in fits.items()}

# %% [markdown]
# On these votes R's `oc` makes about 3,640 errors and `wnominate` 4,765. `compare` superimposes two maps, and draws a
# line from each senator's place on the first to that on the second.

# %% tags=["nbval-ignore-output"]
both = wb.compare(fits["published"], fits["tuned"])
both.plot();

# %% [markdown]
# ## How to read it
# The lines are mostly upright: the methods agree on who is left and right, and differ on the second dimension. The
# cutting lines show why. Most of them divide the first dimension, so few votes fix anyone's height.

# %% tags=["nbval-ignore-output"]
fits["tuned"].plot(kind="mesh");

# %% tags=["nbval-ignore-output"]
fits["tuned"].plot(kind="angles");

# %%
print("Fewest errors first:", sorted(fits, key=lambda name: fits[name].stats["errors"]))
print("First dimensions agree:", all(wb.compare(each, fits["tuned"]).r2["dim1"] > 0.9 for each in fits.values()))
print("Second dimensions agree less:", both.r2["dim2"] < both.r2["dim1"])

# %% [markdown]
# ## What could mislead
# - Fewer errors do not mean better prediction. W-NOMINATE makes many more on the votes that it fitted, and about as
#   few on votes held out.
# - Coordinates from two programs are on different scales and may be mirrored. Compare them with `compare`, never
#   column by column.
# - The tuned search is random. Its `seed` fixes the map on one kind of processor, so save the fit that you publish.
#
# ## The answer
# Findings about the first dimension will carry over. Those about the second may not, and they would not have carried
# between R's own packages either. Say which method you ran.
