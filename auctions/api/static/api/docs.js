// Shows the OpenAPI schema, in the site's theme.
(() => {
  const root = document.documentElement;
  const systemDark = matchMedia("(prefers-color-scheme: dark)");

  function followTheme() {
    root.classList.toggle("dark-mode", root.dataset.theme ? root.dataset.theme === "dark" : systemDark.matches);
  }

  followTheme();
  systemDark.addEventListener("change", followTheme);
  new MutationObserver(followTheme).observe(root, { attributeFilter: ["data-theme"] });

  const routes = document.getElementById("routes");
  SwaggerUIBundle({
    domNode: routes,
    url: routes.dataset.schema,
    deepLinking: true,
    defaultModelsExpandDepth: -1,
    // Its default sends the schema's address to another host.
    validatorUrl: null,
  });
})();
