
// Draws each figure from its data: a polygon for each case of the invariant, and a dot for each concrete state.

const FRAME = { left: 58, top: 8, width: 372, height: 268 };
const COLOURS = 5;
const LONGEST_LABEL = 6;

function add(parent, name, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// The projection on two axes, which the data holds for one order only.
function region(data, x, y) {
  const polygons = data.regions[Math.max(x, y)][Math.min(x, y)];
  return polygons.map((polygon) => polygon.map(([a, b, c]) => (x < y ? [a, b, c] : [b, a, c]).map(BigInt)));
}

function states(data, x, y) {
  const defined = data.states.filter((state) => state[x] !== null && state[y] !== null);
  return [...new Set(defined.map((state) => `${state[x]} ${state[y]}`))].map((pair) => pair.split(" ").map(BigInt));
}

// The conjuncts of a polygon, in source syntax.
function conjuncts(polygon, names) {
  const sum = (terms, constant) => {
    const parts = terms.map(([factor, name]) => (abs(factor) === 1n ? name : `${abs(factor)} * ${name}`)).join(" + ");
    if (parts === "") return String(constant);
    return constant === 0n ? parts : `${parts} ${constant < 0n ? "-" : "+"} ${abs(constant)}`;
  };
  const found = polygon.flatMap((half, at) => {
    const opposite = polygon.findIndex((other) => other.every((n, index) => n === -half[index]));
    if (opposite > at) return [];
    const terms = names.map((name, index) => [half[index], name]);
    const [plus, minus] = [terms.filter(([factor]) => factor > 0n), terms.filter(([factor]) => factor < 0n)];
    if (minus.length === 0) return `${sum(plus, 0n)} ${opposite < 0 ? ">=" : "="} ${-half[2]}`;
    if (opposite < 0 && half[2] === -1n && plus.length > 0) return `${sum(minus, 0n)} < ${sum(plus, 0n)}`;
    return `${sum(minus, 0n)} ${opposite < 0 ? "<=" : "="} ${sum(plus, half[2])}`;
  });
  return found.length > 0 ? found : ["true"];
}

function short(n) {
  const digits = String(abs(n));
  if (digits.length <= LONGEST_LABEL) return String(n);
  return `${n < 0n ? "-" : ""}${Number(`${digits[0]}.${digits.slice(1, 4)}`)}e${digits.length - 1}`;
}

// The ticks of an axis and its title. Far from 0, labels count from the first tick, and the title says so.
function scale(range, name) {
  const values = ticks(range);
  const distance = abs(range[0]);
  const isFar = String(distance).length > LONGEST_LABEL && distance > 50n * (range[1] - range[0]);
  const origin = isFar ? values[0] : 0n;
  const title = isFar ? `${name} ${origin < 0n ? "+" : "−"} ${abs(origin)}` : name;
  return { title, marks: values.map((tick) => [fraction(tick, 1n, range), short(tick - origin)]) };
}

function drawAxes(svg, ranges, names) {
  const { left, top, width, height } = FRAME;
  const [across, up] = [0, 1].map((axis) => scale(ranges[axis], names[axis]));
  for (const [at, label] of across.marks) {
    add(svg, "path", { class: "grid", d: `M${left + at * width} ${top}v${height}` });
    add(svg, "text", { class: "tick across", x: left + at * width, y: top + height + 15 }, label);
  }
  for (const [at, label] of up.marks) {
    add(svg, "path", { class: "grid", d: `M${left} ${top + (1 - at) * height}h${width}` });
    add(svg, "text", { class: "tick up", x: left - 6, y: top + (1 - at) * height + 4 }, label);
  }
  add(svg, "rect", { class: "frame", x: left, y: top, width, height });
  add(svg, "text", { class: "axis", x: left + width / 2, y: top + height + 36 }, across.title);
  add(svg, "text", { class: "axis", transform: `translate(11 ${top + height / 2}) rotate(-90)` }, up.title);
}

// Polygons are cut beyond the frame, so that a side where one goes on has no outline.
function drawRegion(canvas, polygons, ranges, pixel) {
  const beyond = ranges.map(([low, high]) => [2n * low - high, 2n * high - low]);
  polygons.forEach((polygon, index) => {
    const points = clipped(polygon, ...beyond).map(pixel);
    if (points.length === 0) return;
    const [x, y] = [0, 1].map((axis) => points.reduce((sum, point) => sum + point[axis], 0) / points.length);
    points.sort((p, q) => Math.atan2(p[1] - y, p[0] - x) - Math.atan2(q[1] - y, q[0] - x));
    const area = points.reduce((sum, p, at) => sum + p[0] * points.at(at - 1)[1] - p[1] * points.at(at - 1)[0], 0);
    const shape = Math.abs(area) < 1 ? "thin" : "wide";
    add(canvas, "path", { class: `region ${shape} c${index % COLOURS}`, d: `M${points.join("L")}Z` });
  });
}

function drawLegend(legend, polygons, names, shown, all) {
  legend.replaceChildren();
  polygons.forEach((polygon, index) => {
    const entry = add(legend, "li", { class: `c${index % COLOURS}` });
    const code = add(entry, "code");
    conjuncts(polygon, names).forEach((conjunct, at) => add(code, "span", {}, at > 0 ? ` && ${conjunct}` : conjunct));
    if (isUnbounded(polygon)) add(entry, "small", {}, "unbounded");
  });
  if (polygons.length === 0) add(legend, "li", { class: "none" }, "The invariant allows no state with both of these.");
  const count = `${shown < all ? `${shown} of ` : ""}${all} ${all === 1 ? "state" : "states"} from random runs`;
  add(legend, "li", { class: all > 0 ? "dots" : "none" }, all > 0 ? count : "No random run gave a state to show.");
}

// For each axis, the range that shows the states, and the one that shows every corner as well.
function views(polygons, dots) {
  const marks = polygons.flatMap(landmarks);
  const values = [0, 1].map((axis) => bulk(dots.map((dot) => dot[axis])));
  const whole = values.map((some, axis) => around([...some, ...marks.map((mark) => floor(mark[axis], mark[2]))]));
  return { whole, close: dots.length > 0 ? values.map(around) : whole };
}

function setUp(figure) {
  const data = JSON.parse(figure.dataset.plot);
  const menus = [...figure.querySelectorAll("select")];
  const [zoom, svg, legend] = ["input", "svg", ".legend"].map((selector) => figure.querySelector(selector));
  let chosen = data.first;
  const draw = () => {
    const names = chosen.map((axis) => data.axes[axis]);
    const [polygons, dots] = [region(data, ...chosen), states(data, ...chosen)];
    const { whole, close } = views(polygons, dots);
    const ranges = zoom.checked ? close : whole;
    zoom.parentNode.hidden = String(whole) === String(close);
    const { left, top, width, height } = FRAME;
    const pixel = ([x, y, w = 1n]) => [fraction(x, w, ranges[0]) * width, (1 - fraction(y, w, ranges[1])) * height];
    svg.replaceChildren();
    svg.setAttribute("aria-label", `The invariant over ${names.join(" and ")}`);
    drawAxes(svg, ranges, names);
    const canvas = add(svg, "svg", { x: left, y: top, width, height });
    drawRegion(canvas, polygons, ranges, pixel);
    const shown = dots.filter((dot) => dot.every((n, axis) => ranges[axis][0] <= n && n <= ranges[axis][1]));
    for (const dot of shown) {
      const [cx, cy] = pixel(dot);
      const circle = add(canvas, "circle", { class: "state", cx, cy, r: 2.2 });
      add(circle, "title", {}, `${names[0]} = ${dot[0]}, ${names[1]} = ${dot[1]}`);
    }
    drawLegend(legend, polygons, names, shown.length, dots.length);
  };
  const show = () => {
    menus.forEach((menu, axis) => (menu.selectedIndex = chosen[axis]));
    draw();
  };
  // Choosing the variable of the other axis swaps the two.
  for (const menu of menus) {
    menu.addEventListener("change", () => {
      const wanted = menus.map((each) => each.selectedIndex);
      chosen = wanted[0] === wanted[1] ? [chosen[1], chosen[0]] : wanted;
      show();
    });
  }
  zoom.addEventListener("change", draw);
  figure.hidden = false;
  show();
}

document.querySelectorAll("figure.plot").forEach(setUp);
