"""A line of help for each term of art."""

from lifeapp.wording import Worded

INTERVALS = {
    "exact": "Exact",
    "adjusted": "Adjusted likelihood",
    "profile": "Profile likelihood",
    "transformed": "Transformed Wald",
    "wald": "Wald",
    "bootstrap": "Bootstrap",
    "equal_tailed": "Equal-tailed",
    "hpd": "Highest density (HPD)",
}

HELP = {
    "exact": Worded(
        "Chi-squared or F limits, for any number of «failures». Cautious unless the test ended at «a failure»."
    ),
    "adjusted": Worded(
        "The likelihood-ratio interval with the correction r*, so that it keeps its level with few «failures»."
    ),
    "profile": Worded("All values that a likelihood-ratio test does not reject. Too hopeful with few «failures»."),
    "transformed": "A Wald interval formed on a log scale (log–log for probabilities), so that it stays in range.",
    "wald": Worded(
        "The estimate ± a multiple of its standard error. Poor with few «failures», and may leave the range."
    ),
    "bootstrap": (
        Worded(
            "The spread of estimates over many simulated repeats of the test. No cure for few «failures»: it repeats "
            "the estimate's bias, and then misses more often than the profile."
        )
    ),
    "equal_tailed": "A credible interval that leaves equal posterior probability on either side.",
    "credible_bound": "The value beyond which the posterior puts this probability.",
    "hpd": "The shortest interval that holds this posterior probability.",
    "mle": "Maximum likelihood estimate: the value under which the data are most probable.",
    "spacings": (
        Worded(
            "Maximum product of spacings: the value that spreads the «failures» most evenly over the distribution. It "
            "exists also where a threshold leaves the likelihood without a maximum."
        )
    ),
    "se": "How far the estimate typically falls from the truth, from the curvature of the log-likelihood.",
    "sd": "The standard deviation of the posterior.",
    "truth": "The value from which the data were simulated.",
    "prior": "What you believe of a parameter before seeing these data.",
    "posterior_risk": "The loss to expect from this estimate, averaged over the posterior.",
    "bayes_risk": "The squared error to expect before the test is run, averaged over the prior.",
    "loglik": "The log of the data's probability at the best parameters. Higher is better.",
    "aicc": "Akaike's criterion, corrected for small samples: fit, less a price for each parameter. Lower is better.",
    "bic": "The Bayesian information criterion, which prices parameters higher. Lower is better.",
    "weight": "Each model's share of the support, from AICc.",
    "ks": "Kolmogorov–Smirnov: the largest gap between the fitted curve and the data's.",
    "ad": "Anderson–Darling: the gaps summed, with extra weight in the tails.",
    "p_value": "The chance of a gap as large if the model were right. Below 0.05, doubt the model.",
    "rhat": "Compares the chains with each other. It is near 1 once they agree.",
    "ess": "Effective sample size: the number of independent draws that would be as precise.",
    "mcse": "Monte Carlo error: how far the mean of the draws may be from the posterior mean.",
    "life_ratio": Worded("How many times as long «every life» becomes with this change. Above 1 means longer «life»."),
    "hazard_ratio": Worded(
        "How many times as fast «units» «fail», at any age, after this change. Below 1 means longer «life»."
    ),
    "level": "How often such an interval holds the truth, or the posterior probability within it.",
    "sides": Worded(
        "A lower bound is the cautious side: least «life and reliability», and so most «failures» and hazard."
    ),
    "survivor": Worded("«A unit still working» when last seen; also called suspended or right-censored."),
    "design": (
        "Variances are those of large samples: the inverse of the expected Fisher information at the planning values, "
        "by quadrature. A relative variance is Var / value²."
    ),
    "mse": "Mean squared error: the average of (estimate − truth)² over the replicates.",
    "bias": "The average of estimate − truth over the replicates.",
    "median_error": "The median of |estimate − truth|. It stays finite where the mean squared error does not.",
    "coverage": "The share of replicates whose interval holds the truth.",
}

# A study's intervals about the estimate by product of spacings.
for _method in ("wald", "transformed", "profile"):
    INTERVALS[f"{_method}:spacings"] = f"{INTERVALS[_method].removesuffix(' likelihood')}, by spacings"
    HELP[f"{_method}:spacings"] = f"As the {INTERVALS[_method]} interval, from the product of spacings."
