"""Three classic diagrams, a threshold's elasticities, and a sweep."""

from pathlib import Path

import continuation as ct

folder = Path(__file__).parent / "classics"
folder.mkdir(exist_ok=True)

predation = ct.load("rosenzweig_macarthur")
enrichment = ct.diagram(predation, "K")
enrichment.save(folder / "enrichment.png", period=True)
ct.sensitivity(predation, "K", enrichment.points[-1]).save(folder / "enrichment-elasticities.png")
ct.sweep(predation, "K", sample={"d": (0.2, 0.4), "h": (0.3, 0.7)}, count=256).save(
    folder / "enrichment-sweep.png"
)
ct.diagram(ct.load("sir_backward"), "beta", infected=["I"]).save(folder / "backward.png", states=["I"])
ct.diagram(ct.load("lorenz"), "rho").save(folder / "lorenz.png", states=["x", "z"])
