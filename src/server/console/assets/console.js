// @ts-check
// Small helps. Every page works without them.
"use strict";

/**
 * Says whether a list's commands go to the ticked rows or to all, and adds a box that ticks the whole page.
 * @param {HTMLFormElement} form
 * @returns {void}
 */
function helpChoosing(form) {
  const boxes = /** @type {HTMLInputElement[]} */ ([...form.querySelectorAll("td.tick input")]);
  const label = /** @type {HTMLElement | null} */ (form.querySelector("[data-all]"));
  const elsewhere = form.querySelectorAll("input[type=hidden][name=id]").length;
  const tell = () => {
    const ticked = elsewhere + boxes.filter((box) => box.checked).length;
    if (label) label.textContent = ticked ? `With the ${ticked} ticked:` : (label.dataset.all ?? "");
  };
  const page = Object.assign(document.createElement("input"), { type: "checkbox" });
  page.setAttribute("aria-label", "Tick every row of this page");
  page.addEventListener("change", () => boxes.forEach((box) => (box.checked = page.checked)));
  form.querySelector("th.tick")?.append(page);
  form.addEventListener("change", tell);
  tell();
}

/**
 * Lets files be dropped anywhere on the form, and says how many are chosen.
 * @param {HTMLInputElement} input
 * @returns {void}
 */
function helpDropping(input) {
  const zone = input.parentElement;
  const note = document.createElement("p");
  const tell = () => {
    const count = input.files?.length ?? 0;
    note.textContent = count > 1 ? `${count} files are chosen. Drop more to add them.` : "Or drop here.";
  };
  zone?.append(note);
  input.addEventListener("change", tell);
  input.form?.addEventListener("dragleave", () => zone?.classList.remove("over"));
  input.form?.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone?.classList.add("over");
  });
  input.form?.addEventListener("drop", (event) => {
    event.preventDefault();
    zone?.classList.remove("over");
    const dropped = [...(event.dataTransfer?.files ?? [])];
    if (!input.multiple && dropped.length > 1) {
      note.textContent = "Drop one file at a time here.";
      return;
    }
    const all = new DataTransfer();
    [...(input.multiple ? (input.files ?? []) : []), ...dropped].forEach((file) => all.items.add(file));
    input.files = all.files;
    tell();
  });
  tell();
}

/**
 * Shows a bar under a form's buttons. Without a value it only shows that something is going on.
 * @param {HTMLFormElement} form
 * @returns {HTMLProgressElement}
 */
function showProgress(form) {
  const bar = form.querySelector("progress") ?? form.appendChild(document.createElement("progress"));
  bar.setAttribute("aria-label", "Progress");
  return bar;
}

/**
 * Sends files with a progress bar. After a refusal they are still chosen.
 * @param {HTMLFormElement} form
 * @returns {void}
 */
function upload(form) {
  const [bar, request] = [showProgress(form), new XMLHttpRequest()];
  const files = /** @type {HTMLInputElement} */ (form.querySelector("[type=file]")).files;
  const button = /** @type {HTMLButtonElement} */ (form.querySelector("button"));
  button.disabled = true;
  request.upload.onprogress = (event) => (bar.value = event.loaded / event.total);
  request.upload.onload = () => bar.removeAttribute("value");
  request.onerror = () => {
    bar.replaceWith("The connection was lost. Look whether the files were filed before you send them again.");
    button.disabled = false;
  };
  request.onload = () => {
    if (request.status < 400) return location.assign(request.responseURL);
    const main = request.response?.querySelector("main");
    if (!main) return request.onerror?.(new ProgressEvent("error"));
    // An upload that is too large is refused before its fields are read, and some errors come with no form.
    const refusal = [...main.querySelectorAll(".alert")].pop();
    if (refusal && (request.status === 413 || !main.querySelector("form.uploading"))) {
      form.querySelector(".alert")?.remove();
      form.prepend(refusal);
      bar.remove();
      button.disabled = false;
      return form.scrollIntoView();
    }
    document.querySelector("main")?.replaceWith(main);
    const again = /** @type {HTMLInputElement | null} */ (main.querySelector("[type=file]"));
    if (again) again.files = files;
    help(main);
    main.scrollIntoView();
  };
  request.open("POST", form.action);
  request.responseType = "document";
  request.send(new FormData(form));
}

/**
 * @param {ParentNode} part
 * @returns {void}
 */
function help(part) {
  part.querySelectorAll("form.choosing").forEach((form) => helpChoosing(/** @type {HTMLFormElement} */ (form)));
  part.querySelectorAll("input[type=file]").forEach((input) => helpDropping(/** @type {HTMLInputElement} */ (input)));
}

document.addEventListener("submit", (event) => {
  const form = /** @type {HTMLFormElement} */ (event.target);
  if (form.getAttribute("method") !== "post" || !form.closest("main")) return;
  if (form.matches(".uploading")) {
    event.preventDefault();
    upload(form);
  } else if (form.querySelector("progress")) {
    // A second click must not send it twice.
    event.preventDefault();
  } else {
    showProgress(form);
  }
});
addEventListener("pageshow", () => document.querySelectorAll("form progress").forEach((bar) => bar.remove()));

const zone = /** @type {HTMLSelectElement | null} */ (document.querySelector("select[name=zone]"));
const here = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (zone && !document.querySelector(".alert") && [...zone.options].some((option) => option.value === here)) {
  zone.value = here;
}
help(document);
