"use strict";

// Every page works without this script, which only spares clicks and reloads.
const POLL_MILLISECONDS = 600;
const all = (selector) => document.querySelectorAll(selector);

for (const zone of all(".drop")) {
  const input = zone.querySelector("input");
  input.addEventListener("change", () => input.files.length && input.form.requestSubmit());
  input.addEventListener("dragenter", () => zone.classList.add("over"));
  for (const name of ["dragleave", "drop"]) input.addEventListener(name, () => zone.classList.remove("over"));
}

document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (event.target.ariaBusy || (question && !confirm(question))) event.preventDefault();
  else event.target.ariaBusy = "true";
});

// The Back button restores a page as it was left.
addEventListener("pageshow", (event) => {
  if (!event.persisted) return;
  for (const form of all("form")) form.ariaBusy = null;
  for (const input of all(".drop input")) input.value = "";
});

async function follow(box) {
  const response = await fetch(box.dataset.follow).catch(() => null);
  if (response && response.status < 429) {
    const analysis = await response.json().catch(() => ({}));
    if (!["queued", "running"].includes(analysis.status)) {
      // The scores come while the page is being read: a reload would lose what was typed.
      if (box.closest("#backtest")) return load(box.closest("#backtest"), location.href, "#backtest");
      const then = document.querySelector("form.then");
      return then && analysis.status === "succeeded" ? then.submit() : location.reload();
    }
    if (analysis.progress) box.querySelector("progress").value = analysis.progress;
  }
  setTimeout(follow, POLL_MILLISECONDS, box);
}

async function load(box, address, selector) {
  const text = await fetch(address).then((response) => response.text(), () => "");
  const part = new DOMParser().parseFromString(text, "text/html").querySelector(selector);
  if (part) box.replaceWith(part);
  else box.ariaBusy = null;
}

all("[data-follow]").forEach(follow);
all("[data-load]").forEach((box) => load(box, box.dataset.load, "#measures"));
