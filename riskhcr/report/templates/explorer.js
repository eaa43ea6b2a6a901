"use strict";
// Every number here is a weighted sum of curves that Python computed, one for each state.
(() => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("explorer-data").textContent);
  const { branches, quantities, actions, rule, rounding, rebuilding } = data;
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  const dot = (weights, values) => sum(weights.map((weight, i) => weight * values[i]));
  const mix = (weights, curves) => curves[0].map((_, x) => sum(weights.map((w, i) => w * curves[i][x])));
  const rescaled = (values) => {
    const total = sum(values);
    return values.map((value) => (total > 0 ? value / total : 0));
  };
  const named = (name) => quantities.find((quantity) => quantity.name === name);

  const panelView = () => ({
    action: data.start,
    branches: branches.map((branch) => branch.share),
    states: branches.map((branch) => branch.states.map((state) => state.share)),
    used: branches.map((branch) => branch.states.map(() => true)),
  });
  let view = panelView();

  // A branch with nothing left in it hands its probability to the others.
  function weigh({ branches: tops, states, used }) {
    const within = states.map((shares, b) => {
      const on = (values) => values.map((share, s) => share * used[b][s]);
      // If all that are switched on were at zero, they share the branch as the panel would.
      return rescaled(sum(on(shares)) > 0 ? on(shares) : on(branches[b].states.map(({ share }) => share)));
    });
    const top = rescaled(tops.map((share, b) => (sum(within[b]) > 0 ? share : 0)));
    return { top, within, weights: within.flatMap((shares, b) => shares.map((s) => s * top[b])) };
  }
  const panel = weigh(view).weights;

  // Set one share. The others that are switched on keep their proportions and fill the rest.
  function setShare(shares, original, used, index, value) {
    const others = (values) => values.map((share, i) => (i === index ? 0 : share * used[i]));
    const rest = rescaled(sum(others(shares)) > 0 ? others(shares) : others(original));
    if (sum(rest) === 0) return;
    const room = sum(shares.map((share, i) => share * used[i])) || 1;
    rest.forEach((share, i) => {
      if (used[i]) shares[i] = room * (i === index ? value : share * (1 - value));
    });
  }

  function judge(weights) {
    const [target, limit, biomass] = [rule.f_target, rule.f_limit, rule.s_limit].map(named);
    const byMean = rule.best_estimate === "mean";
    const targetBar = 1 - rule.target_probability + rounding;
    const mean = target && dot(weights, target.mean) / target.threshold;
    const past = (quantity) => quantity && dot(weights, quantity.now) > rule.limit_probability + rounding;
    const a = target && (byMean ? mean > 1 + rounding : dot(weights, target.now) > targetBar);
    const [b, c] = [past(limit), past(biomass)];
    const [targetCurve, limitCurve] = [target, limit].map((q) => q && mix(weights, q.curve));
    const [short, unsafe] = c && rebuilding ? [mix(weights, rebuilding.target), mix(weights, rebuilding.limit)] : [];
    const meets = (_, i) =>
      (!short || (short[i] <= targetBar && unsafe[i] <= rule.limit_probability - rounding)) &&
      (!target || !byMean || mean * data.multipliers[i] <= 1 + rounding) &&
      (!target || (byMean && !b) || targetCurve[i] <= targetBar) &&
      (!limit || limitCurve[i] <= rule.limit_probability + (b ? -rounding : rounding));
    return { a, b, c, action: target || limit ? actions.findIndex(meets) : undefined };
  }

  const days = (count) => `${count} day${count === 1 ? "" : "s"}`;
  const actionText = (i) => (data.closure ? days(actions[i]) : `${actions[i].toFixed(2)} × F`);
  function percent(p) {
    if (p > 0 && p < 0.0005) return "<0.1%";
    return p > 0.9995 && p < 1 - 1e-11 ? ">99.9%" : `${(100 * p).toFixed(1)}%`;
  }

  function verdictText({ action, c }) {
    let text = "The study has no estimate of fishing mortality, so no measure can be advised.";
    if (action === -1 && !data.closure) text = "Even with no fishing, the rule cannot be met.";
    else if (action === -1) text = `No closure of up to ${days(actions.at(-1))} can meet the rule.`;
    else if (action !== undefined && data.closure) {
      text = actions[action] ? `The rule calls for a closure of ${actionText(action)}.` : "The rule calls for no closure.";
    } else if (action !== undefined) {
      text = `The rule allows ${action ? "up to" : "at least"} ${actions[action].toFixed(2)} times current F.`;
    }
    if (c && rebuilding) return `The stock must be rebuilt within ${rebuilding.years} years (clause c). ${text}`;
    return c ? `The stock must be rebuilt (clause c), which needs a projection. On fishing alone: ${text}` : text;
  }

  function element(parent, tag, attributes, text) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    Object.entries(attributes).forEach(([name, value]) => node.setAttribute(name, value));
    node.textContent = text ?? "";
    return parent.appendChild(node);
  }

  function chart({ title, from, to, ours, panels, mark, bar, top }) {
    const svg = element(byId("charts"), "svg", { viewBox: "0 0 240 128", role: "img", "aria-label": title });
    const [left, right, high, low] = [32, 228, 20, 110];
    const x = (value) => left + ((right - left) * (value - from)) / (to - from || 1);
    const y = (value) => low - ((low - high) * value) / top;
    const line = (values, kind) => {
      const step = (to - from) / Math.max(values.length - 1, 1);
      const points = values.map((value, i) => `${x(from + i * step).toFixed(1)},${y(value).toFixed(1)}`);
      element(svg, "polyline", { points: points.join(" "), class: kind });
    };
    element(svg, "text", { x: 2, y: 11, class: "title" }, title.length > 44 ? `${title.slice(0, 43)}…` : title);
    element(svg, "path", { d: `M${left} ${high}V${low}H${right}`, class: "axis" });
    const rough = (to - from || 1) / 4;
    const tick = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(rough))).find((n) => n >= rough);
    for (let n = Math.ceil(from / tick); n * tick <= to + 1e-9; n += 1) {
      element(svg, "text", { x: x(n * tick), y: 122, "text-anchor": "middle" }, +(n * tick).toPrecision(6));
    }
    for (const p of bar === undefined ? [] : [0, 0.5, 1]) {
      element(svg, "text", { x: left - 3, y: y(p) + 3, "text-anchor": "end" }, `${100 * p}%`);
    }
    if (bar) element(svg, "path", { d: `M${left} ${y(bar)}H${right}`, class: "bar" });
    element(svg, "path", { d: `M${x(mark)} ${high}V${low}`, class: bar === undefined ? "bar" : "mark" });
    line(panels, "panels");
    line(ours, "ours");
  }

  function drawCharts(weights) {
    byId("charts").replaceChildren();
    const bars = new Map([[rule.f_target, 1 - rule.target_probability], [rule.f_limit, rule.limit_probability]]);
    const rising = (values) => (data.closure ? values : values.reverse());
    for (const { name, label, curve } of quantities.filter((quantity) => quantity.curve)) {
      chart({
        title: `${label}: risk by ${data.closure ? "days of closure" : "multiple of F"}`,
        from: 0, to: Math.max(...actions), top: 1, mark: actions[view.action], bar: bars.get(name) ?? 0,
        ours: rising(mix(weights, curve)), panels: rising(mix(panel, curve)),
      });
    }
    for (const { label, x: [from, to], density, threshold } of quantities) {
      const [ours, panels] = [mix(weights, density), mix(panel, density)];
      chart({ title: `${label}: density now`, from, to, ours, panels, mark: threshold, top: Math.max(...ours, ...panels) });
    }
  }

  function showSlider(id, value, text) {
    byId(id).value = value;
    byId(id).setAttribute("aria-valuetext", text);
    byId(`${id}-value`).textContent = text;
  }

  // Draws cannot show that a risk is exactly nil or certain.
  function showRisk(id, risk, drawn) {
    const shown = drawn ? Math.min(Math.max(risk, 1e-9), 1 - 1e-9) : risk;
    byId(id).textContent = risk === undefined ? "–" : percent(shown);
    byId(id).dataset.value = risk ?? "";
  }

  function show() {
    const { top, within, weights } = weigh(view);
    const any = sum(weights) > 0;
    showSlider("action", actions[view.action], actionText(view.action));
    branches.forEach((branch, b) => {
      if (branches.length > 1) showSlider(`branch-${b}`, 100 * view.branches[b], percent(top[b]));
      branch.states.forEach(({ index }, s) => {
        showSlider(`state-${index}`, 100 * within[b][s], view.used[b][s] ? percent(within[b][s]) : "off");
        byId(`use-${index}`).checked = view.used[b][s];
        byId(`state-${index}`).disabled = !view.used[b][s] || sum(view.used[b]) < 2;
      });
    });
    quantities.forEach(({ now, curve, drawn }, q) => {
      showRisk(`panel-${q}`, dot(panel, now), drawn);
      showRisk(`now-${q}`, any ? dot(weights, now) : undefined, drawn);
      showRisk(`under-${q}`, any && curve ? dot(weights, curve.map((c) => c[view.action])) : undefined, drawn);
    });
    byId("under-heading").textContent = `At ${actionText(view.action)}`;

    const verdict = any ? judge(weights) : {};
    const words = (flag) => (flag === undefined ? "not evaluated" : flag ? "triggered" : "not triggered");
    byId("verdict").textContent = any ? verdictText(verdict) : "No hypothesis has any weight. Switch one on.";
    byId("clauses").textContent = any ? [..."abc"].map((c) => `Clause ${c}: ${words(verdict[c])}.`).join(" ") : "";
    drawCharts(weights);

    const reweighted = weights.some((weight, i) => Math.abs(weight - panel[i]) > 1e-12);
    const changed = reweighted || view.action !== data.start;
    byId("banner-text").textContent = reweighted
      ? "“Try other weights” no longer shows the panel's view: the weights have been changed."
      : "“Try other weights” no longer shows the panel's view: the measure has been changed.";
    byId("banner").hidden = !changed;
    byId("explorer").classList.toggle("unchanged", !changed);
  }

  function listen(id, type, change) {
    byId(id)?.addEventListener(type, (event) => {
      change(event.target);
      show();
    });
  }
  const original = panelView();
  listen("action", "input", ({ value }) => {
    view.action = actions.findIndex((action) => Math.abs(action - value) < 1e-6);
  });
  branches.forEach((branch, b) => {
    listen(`branch-${b}`, "input", ({ value }) => {
      setShare(view.branches, original.branches, branches.map(() => true), b, value / 100);
    });
    branch.states.forEach(({ index }, s) => {
      listen(`state-${index}`, "input", ({ value }) => {
        setShare(view.states[b], original.states[b], view.used[b], s, value / 100);
      });
      listen(`use-${index}`, "change", ({ checked }) => { view.used[b][s] = checked; });
    });
  });
  listen("reset", "click", () => { view = panelView(); });
  listen("banner-reset", "click", () => {
    view = panelView();
    byId("reset").focus({ preventScroll: true });
  });

  byId("action").max = Math.max(...actions);
  byId("action-control").hidden = !quantities.some((quantity) => quantity.curve);
  show();
  byId("explorer-off").hidden = true;
  byId("explorer-on").hidden = false;
})();
