"""Finding and pressing things on the dashboard."""

MARKUP = '<img src=x onerror="document.title=1"> & 100% #é?'


def card(page, label):
    return page.get_by_role("region", name=label, exact=True)


def press(scope, label):
    scope.get_by_role("button", name=label, exact=True).click()


def type_in(scope, texts):
    for label, text in texts.items():
        scope.get_by_role("textbox", name=label, exact=True).fill(text)
