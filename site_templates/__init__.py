"""Templates, styles, scripts and wording. This file lets them ship as a package."""
