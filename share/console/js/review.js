// An operator's part of the page: signing in, the buttons, and sending a decision.

import { eventUrl, send } from "./api.js";
import { field, openForm } from "./dialog.js";
import { button, byId, capitalised, eventName, fill, html, refill, toast } from "./dom.js";
import { forgetOperator, operator, signIn, signOut } from "./session.js";

const CORRECTIONS = {
  set_hypocentre: "Hypocentre…",
  set_magnitude: "Magnitude…",
  set_mechanism: "Mechanism…",
  set_rupture: "Give rupture…",
  reject_rupture: "Reject rupture…",
};

function alertWords({ number, status, message_type: type, operator: by, released }) {
  const waits = status === "Draft" ? (released.length ? "an earlier one stands" : "not released") : null;
  const state = type === "Cancel" ? "cancelled" : by ? "approved" : waits;
  return [html("b", {}, status), ` no. ${number}`, state && `, ${state}`, by && ` by ${by}`];
}

const readBulletin = ({ number, bulletin }) =>
  openForm({ title: `Bulletin no. ${number}`, parts: [html("pre", {}, bulletin)] });

export class Review {
  #onChange;
  #enabled = false;
  #name = null;
  #detail = null;
  #openForm = null;

  /** `onChange` is called when the buttons must be made again. */
  constructor(onChange) {
    this.#onChange = onChange;
    byId("operator").addEventListener("click", () =>
      this.#name ? this.#askToSignOut() : this.#askToSignIn(),
    );
  }

  /** Called with each status, which also finds a shift that has ended, or a sign-in in another tab. */
  setEnabled(enabled) {
    const name = (enabled && operator()?.name) || null;
    if (enabled === this.#enabled && name === this.#name) return;
    [this.#enabled, this.#name] = [enabled, name];
    byId("operator").hidden = !enabled;
    fill("operator", name ?? "Sign in");
    this.#onChange();
  }

  /** Draws the alert and the corrections, and returns by table the function that makes a row's button. */
  show(detail) {
    this.#detail = detail;
    this.#warnIfOvertaken();
    const open = this.#enabled && !detail.latest && !detail.result.retracted;
    const act = (words, action, subject, kind) =>
      open && this.#name && button(words, () => this.#ask(action, this.#detail, subject), kind);
    const signInButton = open && !this.#name && button("Sign in to act", () => this.#askToSignIn());
    this.#showAlert(detail.result.alert, act, signInButton);
    refill("actions", ...Object.entries(CORRECTIONS).map(([action, words]) => act(words, action)));
    if (!(open && this.#name)) return {};
    const setLevel = ({ subject }) => act("Set…", "set_zone_level", subject);
    return {
      coasts: detail.result.threat && setLevel,
      zones: setLevel,
      stations: ({ subject, doubtful }) => !doubtful && act("Exclude…", "exclude_station", subject),
      decisions: ({ subject }) => act("Undo…", "undo", subject),
    };
  }

  #showAlert(alert, act, signInButton) {
    if (!alert) return fill("alert");
    const cancelled = alert.message_type === "Cancel";
    const awaitsApproval = alert.status === "Draft" || (alert.status === "Exercise" && !alert.operator);
    const line = html(
      "div",
      { class: "line" },
      html("p", {}, ...alertWords(alert)),
      button("Read", () => readBulletin(this.#detail.result.alert), ""),
      signInButton,
      awaitsApproval && !cancelled && act("Approve…", "approve_alert", null, "primary"),
      !cancelled && act("Cancel…", "cancel_alert", null, ""),
    );
    const notes = [alert.note, alert.template_fault].filter(Boolean);
    refill("alert", line, ...notes.map((note) => html("p", { class: "note older" }, capitalised(note))));
  }

  /** The decision is for the revision on the screen now, whatever arrives while the form is open. */
  async #ask(action, { summary, result }, subject) {
    const { FORMS } = await import("./forms.js");
    const { title, advice, text, fields = [], verb = "Publish" } = FORMS[action](result, subject);
    const { name, token } = operator() ?? {};
    if (!name) return this.#askToSignIn();
    const overtaken = html("p", { class: "overtaken", role: "alert" });
    this.#openForm = { summary, overtaken };
    openForm({
      title,
      parts: [
        html(
          "p",
          {},
          `${summary.label ? `${summary.label}: ` : ""}${eventName(summary)}, revision ${summary.revision}`,
        ),
        advice && html("p", {}, advice),
        text && html("pre", {}, text),
        html("div", { class: "fields" }, ...fields),
        field("Why (every later message carries this)", "why", { maxlength: 500 }),
        overtaken,
      ],
      confirm: `${verb} as ${name}`,
      busy: "Waiting for the module…",
      submit: async (values) => {
        this.#openForm = null;
        const body = { ...values, action, revision: summary.revision };
        const receipt = await send("POST", eventUrl(summary.key, "/decisions"), token, body).catch(
          (error) => {
            if (error.status === 401) forgetOperator();
            throw error;
          },
        );
        const published = `${receipt.summary}: published in revision ${receipt.revision}.`;
        if (!receipt.caveat) return toast(published);
        const parts = [html("p", {}, published), html("p", { class: "overtaken" }, receipt.caveat)];
        openForm({ title: "Recorded, but note", parts });
      },
    });
  }

  #warnIfOvertaken() {
    const [form, shown] = [this.#openForm, this.#detail.summary];
    if (form?.summary.key === shown.key && shown.revision > form.summary.revision)
      form.overtaken.textContent = `Revision ${shown.revision} has come since. You decide on revision ${form.summary.revision}.`;
  }

  #askToSignIn() {
    openForm({
      title: "Sign in as an operator",
      parts: [field("Your own token", "token", { type: "password", autocomplete: "current-password" })],
      confirm: "Sign in",
      submit: async ({ token }) => {
        if (!(await signIn(token))) throw new Error("This token only reads. Acting needs your own.");
        this.setEnabled(true);
      },
    });
  }

  #askToSignOut() {
    openForm({
      title: `Signed in as ${this.#name}`,
      parts: [html("p", {}, "Decisions made in this browser carry that name.")],
      confirm: "Sign out",
      submit: () => signOut().then(() => location.reload()),
    });
  }
}
