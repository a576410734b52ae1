"""Step an OpenMM simulation until its energy and temperature are known to within 2%.

Each atom is tied to the origin by a spring, so its mean potential energy is 3kT/2. The atoms start
far out, and the reporter finds and drops the equilibration.
"""

import openmm
from openmm import app

from obstream.integrations.openmm import Reporter

ATOMS, KELVIN, GAS_CONSTANT = 20, 300, 0.008314462618

system, springs = openmm.System(), openmm.CustomExternalForce("50 * (x^2 + y^2 + z^2)")
for atom in range(ATOMS):
    system.addParticle(12)
    springs.addParticle(atom, [])
system.addForce(springs)
integrator = openmm.LangevinMiddleIntegrator(KELVIN, 5, 0.01)
integrator.setRandomNumberSeed(1)
platform = openmm.Platform.getPlatformByName("Reference")
simulation = app.Simulation(app.Topology(), system, integrator, platform)
simulation.context.setPositions([(2, 0, 0)] * ATOMS)

reporter = Reporter(20, ["potential_energy", "temperature"])
stop = reporter.step_until(simulation, relative=0.02)

print(f"{stop.reason} after {simulation.currentStep:,} steps")
truths = {"potential_energy": 1.5 * ATOMS * GAS_CONSTANT * KELVIN, "temperature": KELVIN}
for name, truth in truths.items():
    print(f"{name}, {reporter.units[name]}: {stop.interval[name]}; truth {truth:.1f}")
