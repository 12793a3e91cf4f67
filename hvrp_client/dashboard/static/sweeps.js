"use strict";

// Keeps the page's parts up to date in place. The server sends a part's HTML when it has changed.
(() => {
  const PAUSE_SECONDS = 0.9;
  const LOADING_PAUSE_MS = 250;
  const RESIZE_PAUSE_MS = 150;
  const PATIENCE_MS = 15000;
  const NARROW = 520;
  const AXES = ["xaxis", "yaxis"];
  const CONFIG = {
    displaylogo: false,
    showSendToCloud: false,
    doubleClick: "autosize",
    modeBarButtonsToRemove: ["select2d", "lasso2d", "resetScale2d"],
  };

  const page = document.getElementById("sweeps-page");
  const parts = [...page.querySelectorAll("[data-part]")];
  const drawings = new WeakMap();
  let instance = 0;
  let dragging = false;
  let resizing;
  let wake = () => {};

  // Changes only what differs, so that focus, scrolling, menus and charts stay as they are.
  // A panel is known by its key, and all else by its place.
  function morph(old, fresh) {
    const wanted = [...fresh.childNodes];
    wanted.forEach((node, place) => {
      const key = node.dataset?.key;
      const same = key && [...old.children].find((child) => child.dataset.key === key);
      if (key && !same) return old.insertBefore(node, old.childNodes[place] ?? null);
      if (same && same !== old.childNodes[place]) old.insertBefore(same, old.childNodes[place]);
      const kept = old.childNodes[place];
      if (!kept) return old.append(node);
      if (kept.dataset?.key !== key) return old.insertBefore(node, kept);
      if (kept.nodeName !== node.nodeName || isChart(kept) !== isChart(node)) {
        release(kept);
        return kept.replaceWith(node);
      }
      if (node.nodeType !== Node.ELEMENT_NODE) {
        if (kept.data !== node.data) kept.data = node.data;
      } else if (!isChart(kept)) {
        for (const name of kept.getAttributeNames()) {
          if (!node.hasAttribute(name)) kept.removeAttribute(name);
        }
        for (const { name, value } of node.attributes) {
          if (kept.getAttribute(name) !== value) kept.setAttribute(name, value);
        }
        const chosen = kept.nodeName === "SELECT" && kept.value;
        morph(kept, node);
        // A menu's views may have changed their order.
        if (chosen && [...kept.options].some(({ value }) => value === chosen)) kept.value = chosen;
      }
    });
    while (old.childNodes.length > wanted.length) {
      release(old.lastChild);
      old.lastChild.remove();
    }
  }

  function isChart(node) {
    return Boolean(node.classList?.contains("chart"));
  }

  function release(node) {
    for (const chart of [node, ...(node.querySelectorAll?.(".chart") ?? [])]) {
      if (drawings.has(chart)) Plotly.purge(chart);
    }
  }

  // The report's charts are made for a wide white page.
  function fitted({ data, layout }, chart, view, zoom) {
    const width = chart.clientWidth;
    const clear = "rgba(0,0,0,0)";
    Object.assign(layout, { width, uirevision: view, paper_bgcolor: clear, plot_bgcolor: clear });
    layout.margin = { ...layout.margin, l: 8, r: 8 };
    if (layout.yaxis.scaleanchor) layout.height = Math.min(layout.height, Math.max(width, NARROW));
    if (layout.showlegend && layout.legend?.orientation !== "h") {
      layout.legend = { ...layout.legend, orientation: "h", x: 0, y: 1.01, yanchor: "bottom" };
      layout.height += width < NARROW ? 100 : 0;
    }
    if (width < NARROW && matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
    // Plotly itself would drop the zoom whenever the chart's own range changes.
    for (const [axis, range] of Object.entries(zoom)) {
      Object.assign(layout[axis], { range: [...range], autorange: false });
    }
    return { data, layout, config: CONFIG };
  }

  function rememberZoom(panel, chart, change) {
    const drawing = drawings.get(chart);
    const changed = Object.keys(change).join();
    if (changed.includes("autorange")) {
      Object.assign(drawing, { zoom: {}, source: null });
      draw(panel);
    } else if (changed.includes("range")) {
      for (const axis of AXES) drawing.zoom[axis] = [...chart.layout[axis].range];
    }
  }

  async function draw(panel) {
    const chart = panel.querySelector(".chart");
    const source = panel.querySelector("script").textContent;
    const menu = panel.querySelector("select");
    const chosen = menu?.selectedIndex ?? 0;
    const view = `${menu?.value} ${panel.closest("[data-instance]")?.dataset.instance}`;
    const width = chart.clientWidth;
    const last = drawings.get(chart);
    const same = last?.view === view;
    if (!width || dragging || (same && last.source === source && last.width === width)) return;
    const zoom = same ? last.zoom : {};
    drawings.set(chart, { source, view, width, zoom });
    const figure = fitted(JSON.parse(source)[chosen], chart, view, zoom);
    chart.style.height = `${figure.layout.height}px`;
    // An update in place would leave the legend where it was at the old size.
    if (last?.width === width) return Plotly.react(chart, figure);
    await Plotly.newPlot(chart, figure);
    chart.on("plotly_relayout", (change) => rememberZoom(panel, chart, change));
  }

  async function drawAll() {
    if (!window.Plotly) return;
    for (const panel of page.querySelectorAll(".panel")) await draw(panel).catch(console.error);
  }

  function showLocalTimes(parent) {
    for (const time of parent.querySelectorAll("time[data-at]")) {
      const at = new Date(time.dataset.at * 1000);
      time.textContent = at.toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
    }
  }

  function showConnection(isLive) {
    const dot = document.querySelector("#connection .status-dot");
    dot.className = `status-dot status-dot-${isLive ? "live" : "error"}`;
    dot.nextElementSibling.textContent = isLive ? "Live" : "No answer from Flower";
  }

  // Not against the whole address, since fetch refuses one that holds a user and a password.
  function request(path, options) {
    const signal = AbortSignal.timeout(PATIENCE_MS);
    return fetch(new URL(path, location.origin + location.pathname), { signal, ...options });
  }

  async function update() {
    const have = parts.map((part) => `${part.dataset.part}:${part.dataset.version ?? ""}`);
    const answer = await request(`?${new URLSearchParams({ instance, have })}`);
    const changed = await answer.json();
    for (const part of parts) {
      if (part.dataset.part in changed) {
        const { version, html } = changed[part.dataset.part];
        const fresh = document.createElement("template");
        fresh.innerHTML = html;
        showLocalTimes(fresh.content);
        morph(part, fresh.content);
        part.dataset.version = version;
      }
    }
    const { id } = page.querySelector("[data-id]")?.dataset ?? {};
    if (id && !location.pathname.endsWith(id)) location.replace(id); // It has been resumed.
    document.title = page.querySelector("[data-title]")?.dataset.title ?? document.title;
  }

  async function cancel({ dataset }) {
    const question = `Cancel the sweep "${dataset.name}" for everyone? Its finished runs stay.`;
    if (!confirm(question)) return;
    try {
      const headers = { "X-XSRFToken": page.dataset.token };
      const answer = await request(dataset.cancel, { method: "POST", headers });
      if (answer.status === 503) throw new Error((await answer.json()).error);
      if (!answer.ok) throw new Error("Reload the page, and try again.");
    } catch (error) {
      alert(`The sweep was not cancelled. ${error.message}`);
    }
    wake();
  }

  async function follow() {
    for (let turn = 0; ; turn++) {
      const began = performance.now();
      if (!document.hidden) {
        await update().then(() => showConnection(true), () => showConnection(false));
        await drawAll();
      }
      const loading = turn < 20 && parts.some((part) => !part.dataset.version);
      const seconds = page.querySelector("[data-pause]")?.dataset.pause ?? PAUSE_SECONDS;
      const pause = loading ? LOADING_PAUSE_MS : seconds * 1000 - (performance.now() - began);
      await new Promise((resume) => setTimeout((wake = resume), Math.max(pause, LOADING_PAUSE_MS)));
    }
  }

  page.addEventListener("click", ({ target }) => target.dataset.cancel && cancel(target));
  page.addEventListener("change", ({ target }) => {
    if (target.id !== "instance") return drawAll();
    instance = target.selectedIndex;
    wake();
  });
  page.addEventListener("pointerdown", ({ target }) => (dragging = Boolean(target.closest(".chart"))));
  for (const end of ["pointerup", "pointercancel", "contextmenu"]) {
    addEventListener(end, () => (dragging = false), true);
  }
  addEventListener("resize", () => {
    clearTimeout(resizing);
    resizing = setTimeout(drawAll, RESIZE_PAUSE_MS);
  });
  document.getElementById("plotly")?.addEventListener("load", drawAll);
  document.addEventListener("visibilitychange", () => wake());
  showLocalTimes(page);
  follow();
})();
