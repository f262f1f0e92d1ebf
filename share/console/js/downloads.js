// The event's files. Each link names a revision, so it gives that revision's file or says why it cannot.

import { fileUrl, getFile } from "./api.js";
import { byId, html, refill, toast } from "./dom.js";

const sizeText = (bytes) => (bytes < 1e6 ? `${Math.ceil(bytes / 1e3)} kB` : `${(bytes / 1e6).toFixed(1)} MB`);

/** What the reader must know if a file is not the shown revision's. */
function standing({ revision }, shown) {
  if (revision === null) return "revision not recorded";
  return revision === shown ? null : `${revision < shown ? "older" : "newer"}: revision ${revision}`;
}

async function save(click) {
  click.preventDefault();
  try {
    const { name, blob } = await getFile(click.currentTarget.href);
    const href = URL.createObjectURL(blob);
    html("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60e3);
  } catch (error) {
    toast(`Not downloaded. ${error.message}`);
  }
}

function entry(file, { key, revision }) {
  const mark = standing(file, revision);
  const link = html("a", { href: fileUrl(key, file.path, file.revision), download: "" }, file.label);
  link.addEventListener("click", save);
  const facts = [file.path.split("/").at(-1), file.bytes && sizeText(file.bytes)].filter(Boolean).join(", ");
  const about = html(
    "span",
    {},
    mark && html("small", { class: "older" }, `${mark} · `),
    html("small", {}, facts),
  );
  return html("li", {}, link, about);
}

export function showDownloads({ summary, files }) {
  const scrolled = byId("downloads").firstChild?.scrollTop;
  const plain = (href, words) => html("a", { href, download: "" }, words);
  refill(
    "downloads",
    html("ul", {}, ...files.map((file) => entry(file, summary))),
    html(
      "p",
      { class: "note" },
      `Of revision ${summary.revision}, unless marked. Also: `,
      plain("api/events.csv", "all events (CSV)"),
      ", ",
      plain("api/openapi.json", "API description"),
    ),
  );
  if (scrolled) byId("downloads").firstChild.scrollTo(0, scrolled);
}
