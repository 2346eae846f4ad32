"""Use the app through its widgets, as the page does."""

import html
import re


def upload(app, name, text):
    app.upload.value = [{"name": name, "content": text.encode()}]


def buttons(app):
    return {button.description: button for button in app._data_view.suggestions.children}


def press(app, text):
    next(button for description, button in buttons(app).items() if text in description).click()


def form(app):
    return app._data_view.form.form


def give_role(app, role, *names):
    positions = [at for at, column in enumerate(form(app)["columns"]) if column["name"] in names]
    assert len(positions) == len(names) and role in dict(form(app)["roles"])
    app._data_view.form._handle_custom_msg({"columns": positions, "choice": role}, [])


def give_meaning(app, meaning, name):
    position = [value["name"] for value in form(app)["values"]].index(name)
    assert meaning in dict(form(app)["meanings"])
    app._data_view.form._handle_custom_msg({"value": position, "choice": meaning}, [])


def text_of(widget):
    return html.unescape(re.sub("<.*?>", "", widget.value))


def repeated(app):
    """The fit that the app's Python gives."""
    namespace = {}
    exec(text_of(app.code).partition(":")[2].removesuffix("fit.plot()"), namespace)
    return namespace["fit"]
