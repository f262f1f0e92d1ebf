// The page that stands in for the console until a token is given. The address, with its event, stays.

import { signIn } from "./session.js";

const form = document.querySelector("form");
form.addEventListener("submit", (submit) => {
  submit.preventDefault();
  signIn(form.elements.token.value).then(
    () => location.reload(),
    (error) => (form.querySelector(".fault").textContent = error.message),
  );
});
