"""Joins a mesh's cells to each other and to their surroundings, and places the probes among the nodes."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from mitaspy.geometry.body import Face, Probe
from mitaspy.geometry.mesh import Cell, Mesh
from mitaspy.geometry.writer import SIGMA, Circuit, Link

_NEGLIGIBLE = 1e-8  # a weight that only rounding has left


class Reading(NamedTuple):
    """A probe's temperature: that of `node`, plus a share of the difference to each of some others."""

    probe: Probe
    node: int
    shares: dict[int, float]
    nearest: int
    distance: float

    def of(self, temperatures: Mapping[int, float]) -> float:
        own = temperatures[self.node]
        return own + sum(share * (temperatures[other] - own) for other, share in self.shares.items())


class Assembly:
    """A cell's node number spells its row and its column. A surface node puts its side in front of that."""

    def __init__(self, mesh: Mesh) -> None:
        self._mesh, self._body = mesh, mesh.body
        self.circuit = Circuit(mesh.body.title or mesh.body.shape.extent, mesh.body.unit)
        self.row = 10 ** len(str(len(mesh.edges[0]) - 1))
        self._nodes = {
            cell: cell[0] + 1 + sum(self.row * (at + 1) for at in cell[1:]) for cell in mesh.owners
        }
        self._round = 10 ** len(str(max(self._nodes.values())))
        self._boundaries: dict[tuple[str, str], tuple[int, float]] = {}
        # The node beyond each side of a cell, and the share of the drop to it that lies within the cell.
        self._beyond: dict[tuple[Cell, int], tuple[int, float]] = {}
        self._add_cells()
        for axis in range(len(mesh.edges)):
            self._join_cells(axis)
        for side in range(2 * len(mesh.edges)):
            self._add_faces(side)
        for (key, role), (number, temperature) in self._boundaries.items():
            self.circuit.temperatures[number] = temperature
            self.circuit.node_notes[number] = f"Boundary: the {role} of {key}"

    def _add_cells(self) -> None:
        mesh, circuit, last = self._mesh, self.circuit, None
        for cell, node in self._nodes.items():
            part, volume = mesh.part(cell), mesh.volume(cell)
            k, c, density = part.material
            circuit.temperatures[node], circuit.capacitances[node] = self._body.initial, density * c * volume
            if part.heating:
                circuit.sources[node] = part.heating * volume
            if part is not last:
                ranges = zip(self._body.shape.axes, part.bounds, strict=True)
                place = ", ".join(f"{axis} = {low:g} to {high:g}" for axis, (low, high) in ranges)
                made_of = f"{part.material_name} (k = {k:g}, c = {c:g}, density = {density:g})"
                circuit.node_notes[node], last = f"{part.name}: {place}, of {made_of}", part

    def _join_cells(self, axis: int) -> None:
        mesh, circuit, side = self._mesh, self.circuit, 2 * axis + 1
        circuit.link_notes[len(circuit.links)] = f"Conduction along {self._body.shape.axes[axis]}"
        for cell, node in self._nodes.items():
            if other := mesh.neighbour(cell, side):
                near, far = mesh.resistance(cell, side), mesh.resistance(other, side - 1)
                contact = self._body.contacts.get(frozenset((mesh.owners[cell], mesh.owners[other])), 0.0)
                total = near + far + contact / mesh.area(cell, side)
                circuit.links.append(Link(node, self._nodes[other], 1 / total, False))
                self._beyond[cell, side] = self._nodes[other], near / total
                self._beyond[other, side - 1] = node, far / total

    def _add_faces(self, side: int) -> None:
        mesh, name, last = self._mesh, self._body.shape.faces[side], None
        for cell in self._nodes:
            face = mesh.part(cell).faces.get(name, self._body.faces.get(name))
            if face is None or mesh.neighbour(cell, side) or not mesh.area(cell, side):
                continue
            if face.emissivity or face.flux:
                add, note = self._add_surface, "half cells to massless surface nodes, and on from those"
            elif face.h or face.temperature is not None:
                add, note = (
                    self._add_film,
                    "half cells" + (f" in series with h = {face.h:g}" if face.h else ""),
                )
            else:
                continue
            if face is not last:
                note += ". A negative number radiates, with sigma * emissivity * area" * bool(face.emissivity)
                self.circuit.link_notes[len(self.circuit.links)], last = f"{face.key}: {note}", face
            add(cell, side, face)

    def _boundary(self, face: Face, role: str, temperature: float) -> int:
        number = 9 * self._round + len(self._boundaries) + 1
        return self._boundaries.setdefault((face.key, role), (number, temperature))[0]

    def _add_film(self, cell: Cell, side: int, face: Face) -> None:
        total = half = self._mesh.resistance(cell, side)
        if face.temperature is None:
            beyond = self._boundary(face, "fluid", face.fluid_temperature)
            total += 1 / (face.h * self._mesh.area(cell, side))
        else:
            beyond = self._boundary(face, "temperature", face.temperature)
        self.circuit.links.append(Link(self._nodes[cell], beyond, 1 / total, False))
        self._beyond[cell, side] = beyond, half / total

    def _add_surface(self, cell: Cell, side: int, face: Face) -> None:
        circuit, area = self.circuit, self._mesh.area(cell, side)
        node = (side + 1) * self._round + self._nodes[cell]
        if len(circuit.links) in circuit.link_notes:
            circuit.node_notes[node] = f"The surface of {face.key}"
        circuit.temperatures[node], circuit.capacitances[node] = self._body.initial, 0.0
        circuit.links.append(Link(self._nodes[cell], node, 1 / self._mesh.resistance(cell, side), False))
        self._beyond[cell, side] = node, 1.0
        if face.h:
            fluid = self._boundary(face, "fluid", face.fluid_temperature)
            circuit.links.append(Link(node, fluid, face.h * area, False))
        if face.emissivity:
            surroundings = self._boundary(face, "surroundings", face.surroundings_temperature)
            circuit.links.append(Link(node, surroundings, SIGMA * face.emissivity * area, True))
        if face.flux:
            circuit.sources[node] = face.flux * area

    def reading(self, probe: Probe) -> Reading:
        """Of the cells that meet at a point, the best conductor has the flattest profile to read from."""
        mesh = self._mesh
        cell = max(mesh.cells_at(probe.point), key=lambda cell: mesh.part(cell).material.conductivity)
        node, shares = self._nodes[cell], dict[int, float]()
        centre = [mesh.centre(cell, axis) for axis in range(len(cell))]
        places = {node: centre}
        for axis, x in enumerate(probe.point):
            side = 2 * axis + (x > centre[axis])
            if (cell, side) not in self._beyond:
                continue  # no heat crosses this side, so the profile is flat to second order
            other, share = self._beyond[cell, side]
            share *= min((x - centre[axis]) / (mesh.place(cell, side) - centre[axis]), 1.0)
            if share > _NEGLIGIBLE:
                shares[other] = shares.get(other, 0.0) + share
            if self.circuit.capacitances.get(other) == 0:
                places[other] = [*centre[:axis], mesh.place(cell, side), *centre[axis + 1 :]]
        distance, nearest = min((math.dist(probe.point, place), at) for at, place in places.items())
        return Reading(probe, node, shares, nearest, distance)
