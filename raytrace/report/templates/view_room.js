// The room in three dimensions. A 2D canvas needs no graphics card; far facets are drawn first.
const OPACITY = { shell: 0.3, panel: 0.6, sheet: 0.3, solid: 0.85 };
const materialColours = new Map(data.materials.map((material) => [material.name, material.colour]));

function shaded(colour, normal, opacity) {
  const light = 1 - 0.32 * (1 - Math.abs(dot(normal, [0.25, 0.55, 0.8])));
  const channels = [1, 3, 5].map((at) => Math.round(light * parseInt(colour.slice(at, at + 2), 16)));
  return `rgba(${channels},${opacity})`;
}

// All that does not depend on the camera is worked out once.
const facets = data.facets.map((facet) => {
  const { name, material, normal } = data.surfaces[facet.surface], heights = facet.corners.map((corner) => corner[2]);
  const colour = materialColours.get(material);
  return {
    ...facet, name, normal, middle: middle(facet.corners), low: Math.min(...heights), high: Math.max(...heights),
    front: shaded(colour, normal, OPACITY[facet.kind]), behind: facet.kind === "panel" && shaded(colour, normal, 0.14), depth: 0,
  };
});

// Where a large room's frames prove slow, as without a graphics card, it turns as outlines.
const LARGE_ROOM = 200, SLOW_FRAME_MS = 28, AT_REST_MS = 200;
const pace = { slowFrames: 0, sketching: false, timer: 0 };

function drawMovingRoom() {
  pace.sketching = facets.length > LARGE_ROOM && pace.slowFrames >= 2;
  const start = performance.now();
  drawRoom();
  if (pace.sketching) {
    clearTimeout(pace.timer);
    pace.timer = setTimeout(() => redraw(drawRoom), AT_REST_MS);
  } else {
    requestAnimationFrame(() => (pace.slowFrames = performance.now() - start > SLOW_FRAME_MS ? pace.slowFrames + 1 : 0));
  }
  pace.sketching = false;
}

function camera(width, height) {
  const centre = middle(data.bounds), radius = Math.hypot(...minus(data.bounds[1], centre));
  const [cy, sy, cp, sp] = [Math.cos(state.yaw), Math.sin(state.yaw), Math.cos(state.pitch), Math.sin(state.pitch)];
  const back = [cy * cp, sy * cp, sp], right = [-sy, cy, 0], up = [-cy * sp, -sy * sp, cp];
  const distance = 5 * radius, scale = (state.zoom * 0.45 * Math.min(width, 1.05 * height)) / radius;
  const project = (point) => {
    const x = point[0] - centre[0], y = point[1] - centre[1], z = point[2] - centre[2];
    const factor = (scale * distance) / (distance - x * back[0] - y * back[1] - z * back[2]);
    return [
      width / 2 + state.pan[0] + factor * (x * right[0] + y * right[1]),
      height / 2 + state.pan[1] - factor * (x * up[0] + y * up[1] + z * up[2]),
    ];
  };
  return { project, back, eye: centre.map((value, axis) => value + distance * back[axis]) };
}

function inStorey(low, high) {
  const floor = data.levels[state.storey], ceiling = data.levels[state.storey + 1];
  return state.storey < 0 || (low < ceiling - 1e-4 && (high > floor + 1e-4 || low > floor - 1e-4));
}

// The outer walls show from inside only, so that the near ones never hide the room.
function drawFacets(pen, { project, back, eye }) {
  const met = new Set(state.ray?.steps.map(([, name]) => name));
  for (const facet of facets) facet.depth = dot(facet.middle, back) - (facet.role === "shell" ? 1e6 : 0);
  for (const facet of facets.sort((a, b) => a.depth - b.depth)) {
    if (!inStorey(facet.low, facet.high)) continue;
    const seen = facet.role === "sheet" || dot(minus(eye, facet.middle), facet.normal) > 0, isMet = met.has(facet.name);
    if ((seen || facet.behind) && !(pace.sketching && facet.kind !== "shell")) {
      trace(pen, facet.corners.map(project));
      pen.fillStyle = seen ? facet.front : facet.behind;
      pen.fill();
    }
    if (seen || isMet || facet.role === "shell") {
      pen.beginPath();
      for (const [from, to] of facet.edges) {
        pen.moveTo(...project(from));
        pen.lineTo(...project(to));
      }
      // A line of one device pixel at most is drawn several times faster than a wider one.
      pen.lineWidth = isMet ? 2 : 0.99 / Math.max(window.devicePixelRatio, 1);
      pen.strokeStyle = isMet ? PICKED + "99" : INK + (seen ? "70" : "20");
      pen.stroke();
    }
  }
}

// Metres along the two edges of the floor that are nearest to the eye.
function drawRulers(pen, { project, eye }) {
  const [low, high] = data.bounds, centre = middle(data.bounds), gap = 0.035 * Math.hypot(...minus(high, low));
  for (const [axis, across] of [[0, 1], [1, 0]]) {
    const side = eye[across] > centre[across] ? 1 : -1;
    const place = (value, out) => {
      const point = [0, 0, low[2]];
      point[axis] = value;
      point[across] = (side > 0 ? high : low)[across] + side * out * gap;
      return project(point);
    };
    const length = Math.hypot(...minus(place(low[axis], 1), place(high[axis], 1)));
    if (length < 90) continue;
    for (const value of ticks(low[axis], high[axis], Math.min(length / 45, 10))) {
      stroke(pen, [place(value, 0), place(value, 0.35)], MUTED, 1);
      write(pen, value, place(value, 1));
    }
    write(pen, `${"xy"[axis]} (m)`, place(centre[axis], 2.4));
  }
}

function drawRays(pen, { project }) {
  const rays = shownRays();
  drawn.rays = rays.map((ray) => ray.points.map(project));
  pen.globalAlpha = state.ray ? 0.22 : 0.9;
  for (let i = rays.length - 1; i >= 0; i--) {
    const share = strength(rays[i].gain), width = 0.9 + 2 * share ** 2;
    if (share > 0.75) stroke(pen, drawn.rays[i], INK, width + 1.2); // yellow needs an edge on white
    stroke(pen, drawn.rays[i], rayColour(rays[i].gain), width);
  }
  pen.globalAlpha = 1;
  if (!state.ray) return;
  const picked = drawn.rays[rays.indexOf(state.ray)];
  stroke(pen, picked, PICKED, 6);
  stroke(pen, picked, rayColour(state.ray.gain), 3.2);
  picked.slice(1, -1).forEach((point, index) => {
    disc(pen, point, 9, PICKED);
    write(pen, index + 1, point, "center", "#fff");
  });
}

function drawDevices(pen, { project }) {
  for (const point of data.dots) if (inStorey(point[2], point[2])) disc(pen, project(point), 1.2, "#9aa5b1");
  for (const [side, colour] of [["receiver", "#0072b2"], ["transmitter", "#d55e00"]]) {
    const devices = data[side + "s"], radius = devices.length > 40 ? 2.6 : 4;
    const places = devices.map(({ at }, i) => (i === state[side] || inStorey(at[2], at[2]) ? project(at) : null));
    drawn[side + "s"] = places;
    for (const place of places) if (place) disc(pen, place, radius, colour);
    const { at, name } = devices[state[side]], floor = data.levels.findLast((level) => level <= at[2]);
    stroke(pen, [project(at), project([at[0], at[1], floor])], colour + "80", 1);
    disc(pen, project(at), 8, "#fff");
    disc(pen, project(at), 6, colour);
    nameTag(pen, name, project(at));
  }
}

function drawColourBar(pen, width) {
  const rays = currentLink()?.rays ?? [];
  if (!rays.length) return;
  const [bottom, top] = gainRange(), x = width - 30;
  const y = (gain) => 40 + (130 * (top - gain)) / (top - bottom);
  for (let row = 0; row < 130; row++) {
    pen.fillStyle = rayColour(top - ((top - bottom) * row) / 130);
    pen.fillRect(x, 40 + row, 12, 1.5);
  }
  for (const gain of ticks(bottom, top, 5)) write(pen, gain, [x - 5, y(gain)], "right");
  write(pen, "Gain (dB)", [x + 12, 24], "right");
}

function drawRoom() {
  const { pen, width, height } = cleared(element("room")), view = camera(width, height);
  for (const draw of [drawRulers, drawFacets, drawRays, drawDevices]) draw(pen, view);
  drawColourBar(pen, width);
}
