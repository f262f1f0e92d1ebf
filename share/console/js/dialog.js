// The one form. It stays open, with what was typed, until its request has succeeded.

import { button, byId, capitalised, fill, html } from "./dom.js";

export const field = (label, name, attributes = {}) =>
  html("label", {}, label, html("input", { name, required: "", autocomplete: "off", ...attributes }));

/** Not `showModal`, which would also put the alarm and the notices out of reach. */
function showDialog() {
  byId("dialog").show();
  setInert(true);
}

function setInert(inert) {
  for (const node of document.querySelectorAll("main, nav")) node.inert = inert;
}

byId("dialog").addEventListener("close", () => setInert(byId("dialog").open));
addEventListener("keydown", (press) => press.key === "Escape" && byId("dialog").close());

/** `submit(values)` is awaited, and its error is shown. Without it the form is only read. */
export function openForm({ title, parts, confirm, busy = confirm, submit }) {
  const dialog = byId("dialog");
  const fault = html("p", { class: "fault", role: "alert" });
  const send = html("button", { class: "primary" }, confirm);
  const footer = html(
    "footer",
    {},
    button("Close", () => dialog.close(), ""),
    submit && send,
  );
  const form = html(
    "form",
    { class: "sheet" },
    html("h2", { id: "dialog-title" }, title),
    ...parts,
    fault,
    footer,
  );
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    [send.disabled, send.textContent, fault.textContent] = [true, busy, ""];
    try {
      await submit(Object.fromEntries(new FormData(form)));
      if (form.isConnected) dialog.close();
    } catch (error) {
      fault.textContent = capitalised(error.message);
      // A failure must be seen, also by one who has closed the form meanwhile.
      fill("dialog", form);
      showDialog();
    } finally {
      [send.disabled, send.textContent] = [false, confirm];
    }
  });
  fill("dialog", form);
  showDialog();
  form.querySelector("input, select")?.focus();
}
