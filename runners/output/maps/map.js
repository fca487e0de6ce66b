// Lets the reader zoom, pan, search and hover over a map. The data is `Scene.as_dict` in scene.py.
// The figure shows until the view moves. From then on a canvas over it draws the same scene, while
// the figure's key stays visible. Positions are in the figure's points, with y pointing down.
"use strict";
for (const box of document.querySelectorAll(".zoomable")) {
  const scene = JSON.parse(box.querySelector("script").textContent);
  const [canvas, highlight] = box.querySelectorAll("canvas");
  const tip = box.querySelector(".tip");
  const tools = box.closest("figure").querySelector(".map-tools");
  const { width, height } = scene;
  const fullWidth = box.querySelector("svg").viewBox.baseVal.width; // with the key
  const INK = "#1d2733", MUTED = "#566270", MOST_ZOOM = 20000;
  const SMOOTHING = 3, ARROW_ROOM = 45, MOST_WITH_ARROWS = 400, MOST_NAMES = 60;
  const MOST_WHILE_MOVING = 2000, PAUSE_MS = 250; // with more lines in view, a picture stands in

  function decode(steps) {
    const points = [];
    for (let at = 0, x = 0, y = 0; at < steps.length; at += 2) {
      x += steps[at];
      y += steps[at + 1];
      points.push([x / scene.grid, height - y / scene.grid]);
    }
    return points;
  }
  function bounds(points) {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (const [x, y] of points) {
      box[0] = Math.min(box[0], x);
      box[1] = Math.min(box[1], y);
      box[2] = Math.max(box[2], x);
      box[3] = Math.max(box[3], y);
    }
    return box;
  }
  const strokes = scene.strokes.map(([steps, width, colour, text, name, isRoad, hasArrow]) => {
    const points = decode(steps);
    return { points, box: bounds(points), width, colour, text, name, isRoad, hasArrow };
  });
  const dots = scene.dots.map(([steps, radius, fill, edge, text, name, isSquare]) => (
    { points: decode(steps), radius, fill, edge, text, name, isSquare }
  ));

  // The view shows a point p of the scene at zoom * p + (left, top).
  let zoom = 1, left = 0, top = 0;
  // The shapes in view. Each has `shown`, its points in the view.
  let shownStrokes = [], shownDots = [];
  const inView = ([x, y]) => [zoom * x + left, zoom * y + top];
  const isInside = ([x, y]) => x > 0 && x < width && y > 0 && y < height;
  const isHome = () => zoom === 1 && left === 0 && top === 0;
  const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  // Small dots grow a little on zooming in, so that every place can be seen and pointed at.
  const radiusOf = dot => Math.max(dot.radius, Math.min(2.5, zoom / 3));

  // As `_beside` in painting.py: without short bends, and a road to the right of its line.
  function beside(stroke) {
    const all = stroke.points.map(inView), end = all.pop(), line = [all[0]];
    for (const point of all) {
      if (Math.min(distance(point, line.at(-1)), distance(point, end)) > SMOOTHING) line.push(point);
    }
    line.push(end);
    if (!stroke.isRoad) return line;
    return line.map(([x, y], at) => {
      const before = line[at - 1] ?? line[at], after = line[at + 1] ?? line[at];
      const shift = (stroke.width / 2 + 0.3) / (distance(before, after) || 1);
      return [x - shift * (after[1] - before[1]), y + shift * (after[0] - before[0])];
    });
  }

  // The length of a line inside the view, and the point and direction at a share of that length.
  function along(line, share) {
    const parts = [];
    let length = 0;
    for (let at = 1; at < line.length; at++) {
      const [a, b] = [line[at - 1], line[at]];
      let from = 0, to = 1;
      [width, height].forEach((size, axis) => {
        const step = b[axis] - a[axis] || 1e-9, ends = [-a[axis] / step, (size - a[axis]) / step];
        from = Math.max(from, Math.min(...ends));
        to = Math.min(to, Math.max(...ends));
      });
      const whole = distance(a, b);
      if (to > from && whole) parts.push({ a, b, whole, from, start: length, end: length += (to - from) * whole });
    }
    const part = parts.find(({ end }) => end >= share * length);
    if (!part) return { length: 0 };
    const way = [0, 1].map(axis => (part.b[axis] - part.a[axis]) / part.whole);
    const gone = part.from * part.whole + share * length - part.start;
    return { length, way, point: [part.a[0] + gone * way[0], part.a[1] + gone * way[1]] };
  }

  // Clears a canvas, and returns its context, which draws in points.
  function cleared(layer) {
    const scale = devicePixelRatio * box.clientWidth / fullWidth;
    layer.width = Math.round(scale * fullWidth);
    layer.height = Math.round(scale * height);
    const pen = layer.getContext("2d");
    pen.scale(scale, scale);
    pen.lineCap = pen.lineJoin = "round";
    pen.textBaseline = "middle";
    return pen;
  }
  function clip(pen) {
    pen.beginPath();
    pen.rect(0, 0, width, height);
    pen.clip();
  }
  function drawLine(pen, line, lineWidth, colour) {
    pen.beginPath();
    for (const point of line) pen.lineTo(...point);
    pen.lineWidth = lineWidth;
    pen.strokeStyle = colour;
    pen.stroke();
  }
  function drawArrow(pen, stroke) {
    const { length, point, way } = along(stroke.shown, 0.6);
    if (length < ARROW_ROOM) return;
    const edge = stroke.width / 2 - 0.2;
    pen.beginPath();
    for (const [ahead, right] of [[5, edge], [-4, edge], [-4, edge + 3.5]]) {
      pen.lineTo(point[0] + ahead * way[0] - right * way[1], point[1] + ahead * way[1] + right * way[0]);
    }
    pen.fillStyle = stroke.colour;
    pen.fill();
  }
  function drawDot(pen, dot, edge, edgeWidth) {
    const [x, y] = dot.shown[0], radius = radiusOf(dot);
    pen.beginPath();
    if (dot.isSquare) pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
    else pen.arc(x, y, radius, 0, 2 * Math.PI);
    pen.fillStyle = dot.fill;
    pen.fill();
    pen.lineWidth = edgeWidth;
    pen.strokeStyle = edge;
    pen.stroke();
  }

  // Names are written in order of importance, each only if it covers no earlier one.
  function drawNames(pen) {
    const taken = [], family = getComputedStyle(box).fontFamily;
    function write(name, middles) {
      // A very long name keeps its end too, since names often differ only there.
      const letters = [...name];
      const text = letters.length > 48 ? [...letters.slice(0, 31), "…", ...letters.slice(-16)].join("") : name;
      const half = pen.measureText(text).width / 2 + 1;
      const middle = middles(half).find(([x, y]) => (
        isInside([x - half, y - 6]) && isInside([x + half, y + 6]) &&
        taken.every(other => Math.abs(x - other.x) > half + other.half + 6 || Math.abs(y - other.y) > 16)
      ));
      if (!middle) return;
      const [x, y] = middle;
      taken.push({ x, y, half, name });
      pen.fillStyle = "#ffffffcc";
      pen.fillRect(x - half, y - 5.5, 2 * half, 11);
      pen.fillStyle = INK;
      pen.fillText(text, x - half + 1, y);
    }
    pen.font = `8.5px ${family}`;
    for (const dot of shownDots.filter(dot => dot.name).slice(0, Math.min(MOST_NAMES, 12 * zoom + 28))) {
      if (taken.some(other => other.name === dot.name && distance(dot.shown[0], [other.x, other.y]) < 60)) continue;
      const [x, y] = dot.shown[0], gap = radiusOf(dot) + 2;
      write(dot.name, half => [[x + gap + half, y], [x - gap - half, y], [x, y - gap - 6], [x, y + gap + 6]]);
    }
    pen.font = `italic 8.5px ${family}`;
    for (const stroke of shownStrokes.filter(stroke => stroke.name).slice(-1000).reverse()) {
      const { length, point } = along(stroke.shown, 0.4);
      const isRepeated = other => other.name === stroke.name && distance(point, [other.x, other.y]) < 200;
      if (length > 30 && !taken.some(isRepeated)) write(stroke.name, () => [point]);
    }
  }

  function drawScale(pen) {
    const most = 100 / (zoom * scene.pointsPerKm), power = 10 ** Math.floor(Math.log10(most));
    const km = power * ([5, 2].find(first => first * power <= most) ?? 1);
    const x = width + 8, end = x + km * zoom * scene.pointsPerKm, y = height - 14;
    pen.fillRect(width, height - 34, fullWidth - width, 34);
    drawLine(pen, [[x, y - 4], [x, y], [end, y], [end, y - 4]], 0.8, MUTED);
    pen.font = `8.5px ${getComputedStyle(box).fontFamily}`;
    pen.fillStyle = MUTED;
    pen.fillText(km >= 1 ? `${km.toLocaleString("en")} km` : `${+(1000 * km).toPrecision(1)} m`, x, y - 11);
  }

  // All lines, drawn once. It is quick to move and stretch, but blurred.
  let overview = null;
  function drawOverview(pen) {
    if (!overview) {
      const own = cleared(overview = document.createElement("canvas"));
      for (const stroke of strokes) drawLine(own, stroke.points, stroke.width, stroke.colour);
    }
    pen.drawImage(overview, left, top, zoom * fullWidth, zoom * height);
  }

  // Returns whether the drawing is final.
  function draw(isMoving) {
    shownStrokes = strokes.filter(({ box }) => {
      const [x0, y0] = inView(box), [x1, y1] = inView(box.slice(2));
      return x1 > -10 && x0 < width + 10 && y1 > -10 && y0 < height + 10;
    });
    const isRough = isMoving && shownStrokes.length > MOST_WHILE_MOVING;
    if (!isRough) {
      for (const stroke of shownStrokes) stroke.shown = beside(stroke);
      shownDots = dots.filter(dot => isInside((dot.shown = dot.points.map(inView))[0]));
    }
    box.dataset.zoom = zoom;
    const pen = cleared(canvas);
    if (isHome()) return !isRough;
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, width, height);
    if (scene.pointsPerKm) drawScale(pen);
    clip(pen);
    if (isRough) {
      drawOverview(pen);
      return false;
    }
    for (const stroke of shownStrokes) drawLine(pen, stroke.shown, stroke.width, stroke.colour);
    if (shownStrokes.length <= MOST_WITH_ARROWS) {
      for (const stroke of shownStrokes) if (stroke.hasArrow) drawArrow(pen, stroke);
    }
    for (const dot of shownDots) drawDot(pen, dot, dot.edge, Math.min(0.8, radiusOf(dot) / 3));
    drawNames(pen);
    pen.lineWidth = 1;
    pen.strokeStyle = "#e3e7eb";
    pen.strokeRect(0, 0, width, height);
    return true;
  }

  // Several moves may come within one frame, and a large map is slow to draw.
  let isDue = true, frame = 0, pause = 0;
  function redraw(then = null) {
    describe(null);
    isDue = true;
    cancelAnimationFrame(frame);
    clearTimeout(pause);
    function attempt(isMoving) {
      isDue = !draw(isMoving);
      if (isDue) pause = setTimeout(attempt, PAUSE_MS, false);
      else then?.();
    }
    frame = requestAnimationFrame(() => attempt(true));
  }
  function zoomAt([x, y], factor) {
    const next = Math.min(Math.max(zoom * factor, 1), MOST_ZOOM);
    [left, top] = next === 1 ? [0, 0] : [x - (x - left) * next / zoom, y - (y - top) * next / zoom];
    zoom = next;
    redraw();
  }
  function pan(dx, dy) {
    left += dx;
    top += dy;
    redraw();
  }

  // The dot under a point of the view, or else the nearest line.
  function shapeAt(point) {
    let best = null, least = 4;
    for (const dot of shownDots) {
      // A small dot on top of a large one wins, as its middle is nearer.
      const apart = distance(point, dot.shown[0]);
      if (apart < radiusOf(dot) + 2 && (!best || apart <= least)) [best, least] = [dot, apart];
    }
    if (best) return best;
    for (const stroke of shownStrokes) {
      for (let at = 1; at < stroke.shown.length; at++) {
        const [ax, ay] = stroke.shown[at - 1], [bx, by] = stroke.shown[at], dx = bx - ax, dy = by - ay;
        const share = ((point[0] - ax) * dx + (point[1] - ay) * dy) / (dx * dx + dy * dy || 1);
        const t = Math.min(Math.max(share, 0), 1);
        const apart = Math.max(0, distance(point, [ax + t * dx, ay + t * dy]) - stroke.width / 2);
        if (apart <= least) [best, least] = [stroke, apart];
      }
    }
    return best;
  }
  function describe(shape, point) {
    if (!shape && tip.hidden) return;
    const pen = cleared(highlight);
    tip.hidden = !shape;
    if (!shape) return;
    clip(pen);
    if (shape.fill) {
      drawDot(pen, shape, INK, 1.5);
    } else {
      drawLine(pen, shape.shown, shape.width + 2.5, INK);
      drawLine(pen, shape.shown, shape.width + 0.5, "#ffd84d");
    }
    tip.replaceChildren(...shape.text.split("\n").map(
      line => Object.assign(document.createElement("div"), { textContent: line }),
    ));
    const scale = box.clientWidth / fullWidth, [x, y] = point.map(one => one * scale);
    tip.style.left = `${Math.max(0, Math.min(x + 14, box.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${y > tip.offsetHeight + 14 ? y - tip.offsetHeight - 14 : y + 18}px`;
  }

  function pointOf(event) {
    const edges = box.getBoundingClientRect(), scale = fullWidth / edges.width;
    return [(event.clientX - edges.left) * scale, (event.clientY - edges.top) * scale];
  }
  const pressed = new Map(); // each finger or button that is down, and where it last was
  highlight.addEventListener("pointerdown", event => {
    const point = pointOf(event);
    if (event.button || !isInside(point)) return;
    pressed.set(event.pointerId, point);
    highlight.setPointerCapture(event.pointerId);
    if (!isDue) describe(shapeAt(point), point);
  });
  highlight.addEventListener("pointermove", event => {
    const point = pointOf(event), before = pressed.get(event.pointerId);
    if (!before) return describe(isInside(point) && !isDue ? shapeAt(point) : null, point);
    const other = [...pressed].find(([id]) => id !== event.pointerId)?.[1];
    if (other) zoomAt(other, distance(point, other) / (distance(before, other) || 1));
    else pan(point[0] - before[0], point[1] - before[1]);
    pressed.set(event.pointerId, point);
  });
  for (const type of ["pointerup", "pointercancel"]) {
    highlight.addEventListener(type, event => pressed.delete(event.pointerId));
  }
  highlight.addEventListener("pointerleave", event => event.pointerType === "mouse" && describe(null));
  highlight.addEventListener("dblclick", event => zoomAt(pointOf(event), event.shiftKey ? 0.5 : 2));

  // The wheel must not trap a reader who is only scrolling past the map.
  let scrolledAt = -Infinity;
  addEventListener("scroll", event => { scrolledAt = event.timeStamp; });
  highlight.addEventListener("wheel", event => {
    const isPassing = event.timeStamp - scrolledAt < 400 || (isHome() && event.deltaY > 0);
    if (!isInside(pointOf(event)) || (isPassing && !event.ctrlKey)) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 3 : 1);
    zoomAt(pointOf(event), 2 ** (-Math.min(Math.max(pixels, -200), 200) / 200));
  }, { passive: false });

  const middle = [width / 2, height / 2];
  const actions = {
    "+": () => zoomAt(middle, 2),
    "=": () => zoomAt(middle, 2),
    "-": () => zoomAt(middle, 0.5),
    "0": () => zoomAt(middle, 0),
    ArrowLeft: () => pan(60, 0),
    ArrowRight: () => pan(-60, 0),
    ArrowUp: () => pan(0, 60),
    ArrowDown: () => pan(0, -60),
  };
  box.addEventListener("keydown", event => {
    if (!Object.hasOwn(actions, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  });
  for (const button of tools.querySelectorAll("button")) button.addEventListener("click", actions[button.value]);

  // A whole name is preferred to a part of one. All stretches of a road's name are shown together.
  const search = tools.querySelector("input");
  search.addEventListener("input", () => search.setCustomValidity(""));
  search.addEventListener("keydown", event => {
    const wanted = search.value.trim().toLowerCase(), shapes = [...dots, ...strokes];
    if (event.key !== "Enter" || !wanted) return;
    const heading = shape => (shape.name || shape.text.split("\n")[0]).toLowerCase();
    const found = shapes.find(one => heading(one) === wanted)
      ?? shapes.find(one => heading(one).startsWith(wanted))
      ?? shapes.find(one => heading(one).includes(wanted));
    search.setCustomValidity(found ? "" : "Nothing on the map has this name.");
    if (!found) return search.reportValidity();
    const same = found.fill ? [found] : strokes.filter(one => heading(one) === heading(found));
    const [x0, y0, x1, y1] = bounds(same.flatMap(one => one.points));
    const fitting = Math.min(0.8 * width / (x1 - x0), 0.8 * height / (y1 - y0), MOST_ZOOM);
    zoom = found.fill ? Math.max(zoom, 4, Math.sqrt(dots.length) / 3) : Math.max(fitting, 1);
    [left, top] = [middle[0] - zoom * (x0 + x1) / 2, middle[1] - zoom * (y0 + y1) / 2];
    redraw(() => describe(found, found.fill ? middle : along(found.shown, 0.5).point ?? middle));
    box.scrollIntoView({ block: "center" });
  });

  tools.hidden = false;
  new ResizeObserver(() => redraw()).observe(box);
}
