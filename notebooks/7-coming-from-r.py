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
# # Coming from R
# Will the calls that you know give the map that you know?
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
# | `smacof::unfolding(x, type = "ordinal", conditionality = "row")` | `wb.vipscal(rankings, level="ordinal")` |
# | `lvm4net::mlta(x, G = 3, D = 1)` | `wb.latent_trait_mixture(x, 1, groups=3, contaminated=False)` |
#
# `polarity` takes names or ids, not row numbers. People who are filtered out are listed in `fit.dropped`, not
# kept as rows of `NA`. VIPSCAL has a different loss from smacof's, so compare them by C1.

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
# On these votes R's `oc` makes about 3,640 errors and `wnominate` 4,765.

# %%
print("Fewest errors first:", sorted(fits, key=lambda name: fits[name].stats["errors"]))
print("First dimensions agree:", wb.compare(fits["wnominate"], fits["tuned"]).r2["dim1"] > 0.9)

# %% tags=["nbval-ignore-output"]
fits["tuned"].plot(kind="mesh");

# %% tags=["nbval-ignore-output"]
fits["tuned"].plot(kind="angles");
