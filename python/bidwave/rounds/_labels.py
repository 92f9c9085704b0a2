"""What tables and plots call each measure of a simulated auction."""

LABELS = {
    "revenue": "Revenue",
    "bidder_surplus": "Bidder surplus",
    "social_surplus": "Social surplus",
    "overbidding": "Overbidding exposure",
    "underbidding": "Underbidding exposure",
    "exposure": "Total exposure",
    "population_share": "Population won, %",
    "license_share": "Licenses won, %",
    "hhi_population": "HHI, population",
    "hhi_licenses": "HHI, licenses",
    "package_share": "Sold as packages, %",
    "sold_share": "Licenses sold, %",
    "rounds": "Rounds",
    "converged": "Beliefs converged, %",
    "iterations": "Iterations",
}
