"""The settings of the search that ants take turns at. No one of them suits every model."""

BASE = dict(
    traces=3,
    width=16,
    chains=0.3,
    depth=8,
    sideways=0.5,
    memory=1000,
    least_weight=1,
    growth=0.0,
    patience=200,
    tenure=10,
    greed=0.3,
    toll=0.3,
)
PORTFOLIO = [BASE]
