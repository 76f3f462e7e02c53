"""usage: weak_checks.py FILE...

Names the lines of bats files, and of the files that they load, on which a failure could be lost or
made up. helper.bash catches at run time what cannot be seen in the text.
"""
from __future__ import annotations

import re
import sys
from collections.abc import Iterator
from pathlib import Path

TOKEN = re.compile(r"""(?P<skip>[ \t]+|\\\n|\#.*)
    | (?P<document><<-?[ ]*['"]?(?P<end>\w+)['"]?)
    | (?P<operator>&&|\|\||[\n;|()]|&(?!>))""", re.VERBOSE)
# Within a word: what is passed over, what opens a nested list of commands, and what ends the word.
INERT = re.compile(r"\\.|\$\(\(.*?\)\)(?!\))|\$\{(?:[^{}]|\{[^{}]*\})*\}", re.DOTALL)
INERT_UNQUOTED = re.compile(r"\$'(?:\\.|[^'])*'|'[^']*'|<<<|[<>]&|&>|\(\(.*\)\)")
NESTED = re.compile(r"[$<>=@]\(")
PIPE_IN_QUOTES = re.compile(r"""(?!"\$\().*[^|]\|[^|]""", re.DOTALL)
BREAKS = " \t\n;&|()"
CONDITIONS = ("if", "elif", "while", "until")
OPENERS = ("{", "then", "else", "do")


class Command:
    """The words of a simple command, with the operators on either side of it."""

    def __init__(self, line: int, before: str) -> None:
        self.line, self.before, self.after = line, before, "\n"
        self.words: list[str] = []

    def bare(self) -> list[str]:
        """The words, less the keywords and assignments in front."""
        words = self.words
        while words and (words[0] in OPENERS + CONDITIONS or re.match(r"\w+=", words[0])):
            words = words[1:]
        return words


class Script:
    """As much of the shell's grammar as is needed to tell commands from quoted text."""

    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0
        self.documents: list[str] = []
        self.lists: list[list[Command]] = []
        self.read_list()

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        found = pattern.match(self.text, self.at)
        self.at = found.end() if found else self.at
        return found

    def read_word(self) -> str:
        start, quoted = self.at, False
        while self.at < len(self.text):
            if self.take(INERT) or not quoted and self.take(INERT_UNQUOTED):
                continue
            if (not quoted or self.text[self.at] == "$") and self.take(NESTED):
                self.read_list()
            elif not quoted and self.text[self.at] in BREAKS and self.at > start:
                break
            else:
                quoted ^= self.text[self.at] == '"'
                self.at += 1
        return self.text[start:self.at]

    def skip_documents(self) -> None:
        while self.documents:
            self.take(re.compile(rf"(?:.*\n)*?\t*{self.documents.pop(0)}\n"))

    def read_list(self) -> None:
        """Reads to the end of the text, or to the bracket that closes a substitution."""
        commands = [Command(0, "\n")]
        self.lists.append(commands)
        depth = 0
        while self.at < len(self.text):
            last = commands[-1]
            token = None if self.text.startswith("((", self.at) else self.take(TOKEN)
            if not token:
                last.line = last.line or self.text.count("\n", 0, self.at) + 1
                last.words.append(self.read_word())
            elif token["document"]:
                self.documents.append(token["end"])
            elif operator := token["operator"]:
                if operator == "\n":
                    self.skip_documents()
                if last.words.count("[[") > last.words.count("]]"):
                    continue
                depth += (operator == "(") - (operator == ")")
                # The bracket after a pattern of "case" was never opened.
                if depth < 0 and commands is not self.lists[0]:
                    break
                if operator != "\n" or last.words or last.before not in ("&&", "||", "|"):
                    last.after = operator
                    commands.append(Command(0, operator))


def ends_chain(commands: list[Command], n: int, step: int) -> Command:
    """The first or last of the commands that && and pipes join to command n."""
    while (commands[n].after if step > 0 else commands[n].before) in ("&&", "|"):
        n += step
    return commands[n]


def unguarded_functions(text: str) -> set[str]:
    """Those of several steps that rely on "set -e", which a condition and "run" turn off."""
    names = set()
    for _, name, body in re.findall(r"(?ms)^(\t*)([\w-]+)\(\) \{\n(.*?)^\1\}", text):
        commands = [command for command in Script(body).lists[0] if command.words]
        steps = [command for command in commands[:-1] if command.after in "\n;"
                 and command.before != "||" and command.bare()[:1] not in ([], ["local"], ["echo"])]
        if steps:
            names.add(name)
    return names


def faults_of(commands: list[Command], n: int, unguarded: set[str]) -> Iterator[str]:
    command, words = commands[n], commands[n].bare()
    text = " ".join(words)
    first, last = ends_chain(commands, n, -1), ends_chain(commands, n, 1)
    tested = last.after == "||" or any(word in CONDITIONS for word in first.words[:2])
    if command.after == "&&" and not tested:
        yield "A && B hides a failure of A; write them as two commands"
    if words[:1] == ["!"] and not tested:
        yield "! COMMAND never fails a test; write run -1 COMMAND"
    if words[:1] == ["run"] and not any(re.fullmatch(r"-\d+|\"-\$.*", word) for word in words[1:3]):
        if not any("status" in " ".join(later.words) for later in commands[n + 1:n + 4]):
            yield "this run passes on a crash too; name the status, as in run -1"
    for shell, option, code in zip(words, words[1:], words[2:]):
        if shell in ("sh", "bash") and option == "-c" and re.match(PIPE_IN_QUOTES, code):
            yield "sh -c hides a failure within its pipe; use a function, or bash -o pipefail -c"
    if command.before == "|" and re.match(r"head\b(?! -[nc] -)|grep -\w*[qm]", text):
        yield "a reader that stops early kills the writer at random; use sed -n 1p, or plain grep"
    called = words[:1] if tested else []
    if words[:1] == ["run"]:
        called = [word for word in words[1:] if word[0] not in "-!"][:1]
    elif words[:1] == ["refuses"]:
        called = words[3:4]
    for name in unguarded.intersection(called):
        yield f"here {name} goes on after a failure; end each of its steps with || return"
    if words == ["setup"] and command.after == "(":
        if ["common_setup"] not in [later.bare() for later in commands[n + 1:n + 5]]:
            yield "setup must begin with common_setup"


def check(path: Path) -> list[str]:
    text = path.read_text()
    loaded = [path.parent / f"{name}.bash" for name in re.findall(r"(?m)^load (\S+)$", text)]
    unguarded = unguarded_functions(text).union(
        *(unguarded_functions(file.read_text()) for file in loaded if file.exists()))
    faults = [(commands[n].line, fault) for commands in Script(text).lists
              for n in range(len(commands)) for fault in faults_of(commands, n, unguarded)]
    if path.suffix == ".bats" and not re.search(r"(?m)^load \S*helper$", text):
        faults.append((1, "the file must load helper"))
    return [f"{path}:{line}: {fault}" for line, fault in sorted(set(faults))]


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    sys.exit("\n".join(fault for name in sys.argv[1:] for fault in check(Path(name))) or 0)
