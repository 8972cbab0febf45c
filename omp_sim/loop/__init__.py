"""The closed loop of Cunningham & Butterworth (2008), Appendix B, whose equation numbers these modules use.

Biomass and limits are in thousands of tonnes, numbers in billions and weights in grams.
"""
