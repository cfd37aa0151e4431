"""Public Python names and signatures, compared by griffe with those of every release.

python -m tests.compatibility.python_names
"""

import gc
import json
import sys
from contextlib import suppress

import griffe

from tests.compatibility import releases

PACKAGES = ("auctions", "participants", "venue")
# Every module has its own, and none is offered to callers.
INCIDENTAL_VALUES = ("logging.getLogger(", "TypeVar(")
UNRECORDED_KEYS = {"docstring", "git_info", "source_link"}
BLANKED_KEYS = {"annotation", "value"}


def load(root, packages=PACKAGES):
    """Today's names, ready to be compared."""
    modules = _parse(root, packages)
    _inline_aliases(modules)
    return modules


def _parse(root, packages):
    loader = griffe.GriffeLoader(search_paths=[root], allow_inspection=False, store_source=False)
    modules = [loader.load(package, try_relative_path=False) for package in packages]
    loader.resolve_aliases(implicit=True, external=False)
    return modules


def record(root, packages=PACKAGES):
    """The names under `root` as JSON, without what the comparison ignores."""

    def trimmed(node):
        if "kind" not in node:
            return node
        if isinstance(path := node.get("filepath"), str):
            node["filepath"] = path.removeprefix(f"{root}/")
        kept = node.keys() - UNRECORDED_KEYS
        return {key: None if key in BLANKED_KEYS else value for key, value in node.items() if key in kept}

    modules = _parse(root, packages)
    for module in modules:
        for member in list(_declared(module)):
            if member.is_attribute and str(member.value).startswith(INCIDENTAL_VALUES):
                member.parent.del_member(member.name)
    return json.dumps([json.loads(module.as_json(), object_hook=trimmed) for module in modules])


def breaks(recorded, modules):
    """What a program written against the `recorded` names would find changed in `modules`."""
    old_modules = json.loads(recorded, object_hook=griffe.json_decoder)
    collection = griffe.ModulesCollection()
    for old in old_modules:
        collection.set_member(old.name, old)
    return [
        _described(breakage)
        for old, new in zip(old_modules, modules, strict=True)
        for breakage in griffe.find_breaking_changes(old, new)
        if not _is_harmless(breakage)
    ]


def _declared(parent):
    for member in parent.members.values():
        if not member.is_alias:
            yield member
            yield from _declared(member)


def _inline_aliases(modules):
    """griffe does not compare a signature with one that is now imported, inherited or assigned."""
    packages = {module.name for module in modules}
    parents = [*modules, *(each for module in modules for each in _declared(module) if each.members)]
    targets = [
        (parent, name, _definition(member, packages))
        for parent in parents
        if parent.is_module or parent.is_class
        for name, member in parent.all_members.items()
    ]
    for parent, name, target in targets:
        if target is None:
            parent.members.pop(name, None)
        else:
            parent.members[name] = target


def _definition(member, packages):
    """What an import or an `Old = New` leads to, or None if that is gone."""
    try:
        member = member.final_target if member.is_alias else member
    except griffe.AliasResolutionError as error:
        return None if error.alias.target_path.partition(".")[0] in packages else member
    if member.is_attribute and isinstance(member.value, griffe.ExprName | griffe.ExprAttribute):
        with suppress(KeyError, griffe.AliasResolutionError):
            named = member.modules_collection.get_member(member.value.canonical_path)
            return member if named is member else _definition(named, packages)
    return member


def _is_harmless(breakage):
    """A constant or field may become a property, class or function: whoever names it still finds it."""
    kind_changed = breakage.kind is griffe.BreakageKind.OBJECT_CHANGED_KIND
    return kind_changed and breakage.old_value is griffe.Kind.ATTRIBUTE


def _described(breakage):
    values = (breakage.old_value, breakage.new_value)
    parameter = next((f"({each.name})" for each in values if isinstance(each, griffe.Parameter)), "")
    return f"{breakage.obj.path}{parameter}: {breakage.kind.value}"


def main():
    gc.disable()
    modules = load(releases.ROOT)
    found = [
        f"Since {release}: {line}"
        for release in releases.RELEASES
        for line in breaks(releases.read(release, "python.json"), modules)
    ]
    sys.exit("\n".join(found) or None)


if __name__ == "__main__":
    main()
