# SPDX-License-Identifier: GPL-2.0
"""Usage: spec.py TREE SCHEMA

Compares docs/reelcache.yaml with the uapi header and the module's source, and prints TAP.
Each side is boiled down to a set of facts, so that what either one lacks shows.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import jsonschema
import yaml

TREE, SCHEMA = map(Path, sys.argv[1:])
HEADER = TREE / "include/uapi/linux/reelcache.h"
SPEC = yaml.safe_load((TREE / "docs/reelcache.yaml").read_text())
SETS = {each["name"]: each for each in SPEC["attribute-sets"]}
OPERATIONS = SPEC["operations"]
ENUMS = dict(re.findall(r"^enum (\w+) \{(.*?)\};", HEADER.read_text(), re.M | re.S))
MODULE = "".join(path.read_text() for path in sorted(TREE.glob("kmod/*.c")))

PRINTER = r"""
#include <stdio.h>
static void number(const char *name, unsigned long long n) { printf("%s %llu\n", name, n); }
static void word(const char *name, const char *text) { printf("%s %s\n", name, text); }
#define FIRST(first, ...) first
#define PRINT(name, ...) do { \
    __typeof__(FIRST(__VA_ARGS__) + 0) values[] = { __VA_ARGS__ }; \
    for (size_t i = 0; i < sizeof(values) / sizeof(*values); i++) \
        _Generic(*values, char *: word, default: number)(name, values[i]); \
} while (0)
"""


def c_name(*parts):
    return "".join(parts).upper().replace("-", "_")


def compiled(names):
    """What the compiler makes of each name, as text. A list's words are joined by blanks."""
    calls = "".join(f'PRINT("{name}", {name});' for name in names)
    values = {}
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(["gcc", "-include", HEADER, "-xc", "-", "-o", f"{scratch}/print"],
                       input=f"{PRINTER}int main(void) {{ {calls} }}", text=True, check=True)
        for line in subprocess.check_output(f"{scratch}/print", text=True).splitlines():
            name, value = line.split(" ", 1)
            values.setdefault(name, []).append(value)
    return {name: " ".join(words) for name, words in values.items()}


def numbered(prefix, entries, start):
    """The C name and the number of each entry, which follows the last unless it has a value."""
    for entry in entries:
        entry = entry if isinstance(entry, dict) else {"name": entry}
        start = entry.get("value", start)
        yield c_name(prefix, entry["name"]), start
        start += 1


def spaces():
    """The enums that start with UNSPEC and have a MAX."""
    yield OPERATIONS["enum-name"], OPERATIONS["name-prefix"], OPERATIONS["list"]
    for each in SETS.values():
        yield each["enum-name"], each["name-prefix"], each["attributes"]


def definitions(kind):
    return (each for each in SPEC["definitions"] if each["type"] == kind)


def attributes():
    for each in SETS.values():
        for attr in each["attributes"]:
            yield c_name(each["name-prefix"], attr["name"]), attr


def listed(operation, message):
    prefix = SETS[operation["attribute-set"]]["name-prefix"]
    return {c_name(prefix, name) for name in message.get("attributes", [])}


def spec_is_valid():
    validator = jsonschema.Draft7Validator(yaml.safe_load(SCHEMA.read_text()))
    return {error.message for error in validator.iter_errors(SPEC)}, set()


def constants_match():
    spec = {c_name("reelcache-", each["name"]): each["value"] for each in definitions("const")}
    spec[c_name(SPEC["c-family-name"])] = SPEC["name"]
    for group in SPEC["mcast-groups"]["list"]:
        spec[c_name("reelcache-mcgrp-", group["name"])] = group["name"]
    for _, prefix, entries in spaces():
        spec[c_name(prefix, "max")] = max(number for _, number in numbered(prefix, entries, 1))
    # The release is no part of the interface.
    names = set(re.findall(r"^#define (REELCACHE_\w+)", HEADER.read_text(), re.M))
    header = compiled(names - {"REELCACHE_RELEASE"})
    return {(name, str(value)) for name, value in spec.items()}, set(header.items())


def enums_commands_and_attributes_match():
    enums = [(enum, prefix, ["unspec", *entries]) for enum, prefix, entries in spaces()]
    for each in definitions("enum"):
        enum = "reelcache-" + each["name"]
        enums.append((enum, each.get("name-prefix", enum + "-"), each["entries"]))
    spec = {(enum.replace("-", "_"), name, str(number))
            for enum, prefix, entries in enums for name, number in numbered(prefix, entries, 0)}

    owners = {name: enum for enum, body in ENUMS.items()
              for name in re.findall(r"^\s*(REELCACHE_\w+)", body, re.M)}
    return spec, {(owners[name], name, number) for name, number in compiled(owners).items()}


def commented_types(body):
    """An attribute's comment starts with its type, unless its paragraph's has "all u64"."""
    for paragraph in body.split("\n\n"):
        shared = re.search(r"^\t/\*.* [Aa]ll (u\d+)", paragraph, re.M)
        for name, comment in re.findall(r"^\t(REELCACHE_\w+),(.*)", paragraph, re.M):
            own = re.search(r"/\* (\w+)", comment)
            kind = "pad" if name.endswith("_PAD") else (shared or own or [None, None])[1]
            enum = re.search(r"enum (reelcache_\w+)", comment)
            if not name.endswith("_UNSPEC"):
                yield name, kind, enum and enum[1], "repeated" in comment


def types_match():
    spec = set()
    for name, attr in attributes():
        enum = "reelcache-" + attr["enum"] if "enum" in attr else None
        if "nested-attributes" in attr:
            enum = SETS[attr["nested-attributes"]]["enum-name"]
        spec.add((name, attr["type"], enum and enum.replace("-", "_"), "multi-attr" in attr))
    return spec, {fact for enum, body in ENUMS.items() if enum.endswith("_attr")
                  for fact in commented_types(body)}


def requests_are_what_the_module_takes():
    types = {name: attr["type"] for name, attr in attributes()}
    spec = set()
    for op in OPERATIONS["list"]:
        command = c_name(OPERATIONS["name-prefix"], op["name"])
        spec |= {(command, mode) for mode in ("do", "dump") if mode in op}
        spec |= {(command, name, types.get(name))
                 for name in listed(op, op.get("do", {}).get("request", {}))}

    policies = dict(re.findall(r"struct nla_policy (\w+)\[[^]]*\] = \{(.*?)\n\};", MODULE, re.S))
    words = {"U32": "u32", "U64": "u64", "STRING": "string", "PATH": "string", "FLAG": "flag",
             "NESTED": "nest"}
    module = set()
    for command, handlers, policy in re.findall(r"\.cmd = (\w+),(.*?)TAKES\((\w+)", MODULE, re.S):
        module |= {(command, mode) for mode in ("do", "dump") if mode in handlers.lower()}
        for name, rule in re.findall(r"\[(\w+)\] = (.*)", policies.get(policy, "")):
            if rule != "PAD_POLICY,":
                module.add((command, name, words[re.search("|".join(words), rule)[0]]))
    return spec, module


def replies_are_what_the_module_sends():
    types = {name: attr["type"] for name, attr in attributes()}
    spec = {(name, types.get(name)) for op in OPERATIONS["list"]
            for message in (op.get("do", {}).get("reply", {}), op.get("dump", {}).get("reply", {}),
                            op.get("event", {}))
            for name in listed(op, message)}
    return spec, {(name, "u32" if kind == "dev" else kind)
                  for kind, name in re.findall(r"put_(\w+)\(m, (REELCACHE_A_\w+)", MODULE)}


def main(*checks):
    print(f"TAP version 13\n1..{len(checks)}")
    for number, check in enumerate(checks, 1):
        spec, source = check()
        for fact in sorted(spec ^ source, key=str):
            print(f"# only in the {'spec' if fact in spec else 'source'}: {fact}")
        print(f"{'ok' if spec == source else 'not ok'} {number} {check.__name__}")


main(spec_is_valid, constants_match, enums_commands_and_attributes_match, types_match,
     requests_are_what_the_module_takes, replies_are_what_the_module_sends)
