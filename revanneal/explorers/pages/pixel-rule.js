// The pixels round the corridor of the paper's Fig. 6, as the package's pixel rule sees them.

explore(({ sizes, protocols, window: [across, up], rule, scales }) => ({
  prompt:
    "The model ($p$ = 3, $α$ = 0.6, $x$ = 0.25) never changes here; only the grid does. Find the " +
    "resolutions at which the rule closes both corridors, only ARA's, and neither.",
  key: [
    ["cells", "map path", `step above ${rule}`],
    ["line", "map", "exact line"],
    ["dots", "map open", "critical point"],
    ["line", "map thin dashed", "gentlest row"],
  ],
  scales: [scales.m],
  controls: [Control.stops("resolution", "Pixels a side", sizes, 401)],

  view({ resolution }) {
    const verdict = (isOpen) => (isOpen ? "open" : "closed");
    const x = axis("$s$", ...across);
    const readout = [
      ["corridor", "by the rule", "exactly", "gentlest row, $λ$", "its largest step"],
    ];
    const pairs = protocols.map(({ name, lines, tips, open, grids }) => {
      const grid = grids[sizes.indexOf(resolution)];
      readout.push([
        name,
        verdict(grid.open),
        verdict(open),
        fixed(grid.lam, 3),
        fixed(grid.step, 3),
      ]);
      const pixels = {
        title: `${name}: ${verdict(grid.open)} by the rule`,
        alt: `A close-up of ${name}'s corridor, with the marked pixels and the exact lines.`,
        x,
        y: axis("$λ$", ...up),
        height: 160,
        pictures: [{ z: grid.m, scale: scales.m, extent: grid.extent, blocky: true }],
        layers: [
          Mark.cells(grid.marked, 1 / (resolution - 1), "map path"),
          Mark.line(
            [
              [0, 1],
              [grid.lam, grid.lam],
            ],
            "map thin dashed",
          ),
          lines.map((line) => Mark.line(line, "map")),
          Mark.dots(tips, "map open", 3.5),
        ],
      };
      const [s, m] = coordinates(grid.row);
      const flagged = (k) =>
        Math.abs(m[k + 1] - m[k]) > rule &&
        Mark.line([s.slice(k, k + 2), m.slice(k, k + 2)], "path thick");
      const row = {
        title: `${name}, gentlest row`,
        alt: `${name}'s magnetisation at each pixel of the row whose largest step is least.`,
        x,
        y: axis("$m$", 0, 1),
        height: 80,
        layers: [
          Mark.line(grid.row, "guide thin"),
          Mark.dots(grid.row, "bare", 1.7),
          [...m.keys()].map(flagged),
        ],
      };
      return [pixels, row];
    });
    const sentence = "A way through may change rows, so it can be open when no single row is.";
    return { panels: [0, 1].flatMap((k) => pairs.map((pair) => pair[k])), readout, sentence };
  },
}));
