"""The README's figure, diagrams of every kind of model, elasticities, a sweep, a portrait and some basins."""

from pathlib import Path

import continuation as ct

folder = Path(__file__).parent / "classics"
folder.mkdir(exist_ok=True)

front = ct.diagram(ct.load("sahi2025"), "k")
front.save(folder / "front-page.png", states=["s"], figsize=(7, 2.8), legend="right")

predation = ct.load("rosenzweig_macarthur")
enrichment = ct.diagram(predation, "K")
enrichment.save(folder / "enrichment.png", period=True)
ct.sensitivity(predation, "K", enrichment.points[-1]).save(folder / "enrichment-elasticities.png")
ct.sweep(predation, "K", sample={"d": (0.2, 0.4), "h": (0.3, 0.7)}, count=256).save(
    folder / "enrichment-sweep.png"
)
ct.diagram(ct.load("sir_backward"), "beta", infected=["I"]).save(folder / "backward.png", states=["I"])
ct.diagram(ct.load("lorenz"), "rho").save(folder / "lorenz.png", states=["x", "z"])
ct.portrait(predation.with_parameters(K=5)).save(folder / "portrait.png")
bistable = ct.load("hussein2021").with_parameters(epsilon=1.5)
ct.basins(bistable, {"S": (0, 20), "I": (0, 20), "Y": (0, 10)}, ["I", "Y"]).save(folder / "basins.png")

ct.diagram(ct.load("mackey_glass"), "tau").save(folder / "mackey-glass.png")
ct.diagram(ct.load("ricker"), "r").save(folder / "ricker.png")
ct.diagram(ct.load("seasonal_sir"), "epsilon").save(folder / "seasonal-sir.png", states=["I"], log_y=True)
ct.diagram(ct.load("swing"), "P").save(folder / "swing.png")
