"""The equations, to be read beside the papers. Numbers in docstrings are those of OMP-08 Appendix A.

Biomass and limits are in thousands of tonnes, numbers of fish in billions and weights in grams. An argument named
like an input or a parameter (`omp_rules.quantities`) is that quantity; `omp_rules.wiring` supplies the others.
"""

from omp_rules.equations import anchovy, anchovy_exceptional, bycatch, projection, sardine, sardine_exceptional

__all__ = ["anchovy", "anchovy_exceptional", "bycatch", "projection", "sardine", "sardine_exceptional"]
