// The printed board: its sheet, and the base markers' positions from a picture of it.

import { all, announceError, one, showRemarks, warnings } from "./elements.js";
import { readForm } from "./form.js";
import { address, ask } from "./server.js";
import { change } from "./setup.js";
import { t } from "./words.js";

const [select, button, said] = ["#board-file", "#board-measure", "#board-remarks"].map((id) => one(id));
const NO_PICTURE = /\.(csv|txt|toml|ya?ml|xml|json|xlsx?|pdf)$|^results$/i;

async function listFiles() {
  const chosen = select.value;
  const names = (await ask("run")).files.filter((name) => !NO_PICTURE.test(name));
  select.replaceChildren(new Option(t("setup:board_in_frame"), ""), ...names.map((name) => new Option(name, name)));
  select.value = names.includes(chosen) ? chosen : "";
}

async function measure() {
  button.disabled = true;
  showRemarks(said, [{ level: "fact", text: t("setup:board_working") }]);
  try {
    const found = await ask("board", { form: readForm(), file: select.value, frame: one("#scrub").valueAsNumber });
    const places = new Map(Object.entries(found.places));
    change(({ markers }) => {
      for (const { fields } of markers) {
        fields.at_mm = places.get(fields.name[0].trim())?.map((mm) => mm.toFixed(2)) ?? fields.at_mm;
      }
    });
    const facts = [t("setup:board_done"), ...found.notes].map((text) => ({ level: "fact", text }));
    showRemarks(said, [...facts, ...warnings(found.warnings)]);
  } catch (error) {
    showRemarks(said, [{ level: "wrong", text: error.message }]);
  }
  button.disabled = false;
}

for (const link of all("#board [data-paper]")) link.href = address("api/sheet", { paper: link.dataset.paper });
one("#board").ontoggle = select.onpointerenter = () => one("#board").open && listFiles().catch(announceError);
button.onclick = measure;
