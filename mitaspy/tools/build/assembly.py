"""Joins a mesh's cells to each other and to their surroundings."""

from mitaspy.tools.build.body import Face
from mitaspy.tools.build.mesh import Cell, Mesh
from mitaspy.tools.build.writer import SIGMA, Conductor, NetworkDraft


class Assembly:
    """A mesh as nodes and conductors. A node's number spells its side (on a surface), row and column."""

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self._body = mesh, mesh.body
        self.draft = NetworkDraft(mesh.body.title or mesh.body.shape.extent, mesh.body.unit)
        self.row = 10 ** len(str(len(mesh.edges[0]) - 1))
        self.nodes = {cell: cell[0] + 1 + sum(self.row * (at + 1) for at in cell[1:]) for cell in mesh.owners}
        self._round = 10 ** len(str(max(self.nodes.values())))
        self._boundaries: dict[tuple[str, str], tuple[int, float]] = {}
        # The node beyond each side of a cell, and the share of the drop to it that lies within the cell.
        self.beyond: dict[tuple[Cell, int], tuple[int, float]] = {}
        self._add_cells()
        for axis in range(len(mesh.edges)):
            self._join_cells(axis)
        for side in range(2 * len(mesh.edges)):
            self._add_faces(side)
        for (key, role), (number, temperature) in self._boundaries.items():
            self.draft.temperatures[number] = temperature
            self.draft.node_notes[number] = f"Boundary: the {role} of {key}"

    def _add_cells(self) -> None:
        mesh, draft, last = self.mesh, self.draft, None
        for cell, node in self.nodes.items():
            part, volume = mesh.part(cell), mesh.volume(cell)
            k, c, density = part.material
            draft.temperatures[node], draft.capacitances[node] = self._body.initial, density * c * volume
            if part.heating:
                draft.sources[node] = part.heating * volume
            if part is not last:
                ranges = zip(self._body.shape.axes, part.bounds, strict=True)
                place = ", ".join(f"{axis} = {low:g} to {high:g}" for axis, (low, high) in ranges)
                made_of = f"{part.material_name} (k = {k:g}, c = {c:g}, density = {density:g})"
                draft.node_notes[node], last = f"{part.name}: {place}, of {made_of}", part

    def _join_cells(self, axis: int) -> None:
        mesh, draft, side = self.mesh, self.draft, 2 * axis + 1
        draft.link_notes[len(draft.links)] = f"Conduction along {self._body.shape.axes[axis]}"
        for cell, node in self.nodes.items():
            if other := mesh.neighbour(cell, side):
                near, far = mesh.resistance(cell, side), mesh.resistance(other, side - 1)
                contact = self._body.contacts.get(frozenset((mesh.owners[cell], mesh.owners[other])), 0.0)
                total = near + far + contact / mesh.area(cell, side)
                draft.links.append(Conductor(node, self.nodes[other], 1 / total, False))
                self.beyond[cell, side] = self.nodes[other], near / total
                self.beyond[other, side - 1] = node, far / total

    def _add_faces(self, side: int) -> None:
        mesh, name, last = self.mesh, self._body.shape.faces[side], None
        for cell in self.nodes:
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
                self.draft.link_notes[len(self.draft.links)], last = f"{face.key}: {note}", face
            add(cell, side, face)

    def _boundary(self, face: Face, role: str, temperature: float) -> int:
        number = 9 * self._round + len(self._boundaries) + 1
        return self._boundaries.setdefault((face.key, role), (number, temperature))[0]

    def _add_film(self, cell: Cell, side: int, face: Face) -> None:
        total = half = self.mesh.resistance(cell, side)
        if face.temperature is None:
            beyond = self._boundary(face, "fluid", face.fluid_temperature)
            total += 1 / (face.h * self.mesh.area(cell, side))
        else:
            beyond = self._boundary(face, "temperature", face.temperature)
        self.draft.links.append(Conductor(self.nodes[cell], beyond, 1 / total, False))
        self.beyond[cell, side] = beyond, half / total

    def _add_surface(self, cell: Cell, side: int, face: Face) -> None:
        draft, area = self.draft, self.mesh.area(cell, side)
        node = (side + 1) * self._round + self.nodes[cell]
        if len(draft.links) in draft.link_notes:
            draft.node_notes[node] = f"The surface of {face.key}"
        draft.temperatures[node], draft.capacitances[node] = self._body.initial, 0.0
        draft.links.append(Conductor(self.nodes[cell], node, 1 / self.mesh.resistance(cell, side), False))
        self.beyond[cell, side] = node, 1.0
        if face.h:
            fluid = self._boundary(face, "fluid", face.fluid_temperature)
            draft.links.append(Conductor(node, fluid, face.h * area, False))
        if face.emissivity:
            surroundings = self._boundary(face, "surroundings", face.surroundings_temperature)
            draft.links.append(Conductor(node, surroundings, SIGMA * face.emissivity * area, True))
        if face.flux:
            draft.sources[node] = face.flux * area
