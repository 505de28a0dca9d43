// Every page works without this file. It only makes waiting and dropping files smoother.
"use strict";

for (const box of document.querySelectorAll("[data-watch]")) {
  const bar = box.querySelector("progress");
  const said = box.querySelector("[data-said]");
  const look = async () => {
    try {
      const response = await fetch(box.dataset.watch, { redirect: "manual" });
      const progress = response.ok ? await response.json() : { finished: true };
      if (progress.finished) return location.reload();
      said.textContent = progress.said;
      if (progress.share === null) bar.removeAttribute("value");
      else bar.value = progress.share;
    } catch {
      said.textContent = "The server does not answer. Still trying.";
    }
    setTimeout(look, 700);
  };
  look();
}

for (const form of document.querySelectorAll("form[data-limit]")) {
  const input = form.querySelector("input[type=file]");
  const sending = form.querySelector("[data-sending]");
  const limit = Number(form.dataset.limit);
  const checkSize = () => {
    const size = [...input.files].reduce((sum, file) => sum + file.size, 0);
    const tooLarge = `The limit is ${limit / 1e6} MB. Send it in parts, or packed as a zip file.`;
    input.setCustomValidity(size > limit ? tooLarge : "");
  };
  input.addEventListener("change", checkSize);
  form.addEventListener("submit", () => (sending.textContent = "Sending…"));
  addEventListener("pageshow", () => (sending.textContent = ""));

  // A file dropped beside the box would otherwise replace the page.
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length || event.target.name === "columns") return;
    event.preventDefault();
    input.files = event.dataTransfer.files;
    checkSize();
    form.requestSubmit();
  });
}
