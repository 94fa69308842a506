"""Messages in the words of R."""

import re

_WORDS = {
    "knockoff_filter": "binary.filter",
    "stable_filter": "stable.filter",
    "conditional_filter": "conditional.filter",
    "create_binary": "create.binary",
    "create_binary_exact": "create.binary_exact",
    "create_binary_second_order": "create.binary_second_order",
    "create_second_order": "knockoff::create.second_order",
    "IsingModel": "ising_model",
    "rng (the seed)": "seed",
    " or a numpy Generator": "",
    "give it the dtype 'category'": "make it a factor",
    "DataFrame": "data frame",
    "None": "NULL",
    "nan": "NA",
    "True": "TRUE",
    "False": "FALSE",
    "'True'": "'TRUE'",
    "'False'": "'FALSE'",
    "The CSV and the JSON have them all": "as.data.frame has them all",
}
# Messages also serve the command line. Its flags become arguments, and what only it has is left out.
_FLAGS = {
    r"=\{('[^']*'): \[?([^]}]*)\]?\}": r"=list(\1 = c(\2))",
    r"--(\w+)(?:[ =](?:'[^']*'|\S+))? \((?:in Python, )?(\1=(?:list\(.*?\)\)|[^)]*))(?<!Python)\)": r"\2",
    r"\(--(\w+), or (\1=)": r"(\2",
    r"--(family|transform) (\w+)": r'\1="\2"',
    r"--(\w+) COLUMN=VALUES": r"\1=list(column = values)",
    r" \((?:the default of bkf|bkf select|--|\w+= in Python)[^)]*\)": "",
}
_KNOWN = "|".join(r"\b" * word[0].isalpha() + re.escape(word) for word in sorted(_WORDS, key=len, reverse=True))
_PARTS = re.compile(rf"(?P<word>{_KNOWN})(?!\w)|(?<!\w)'[^']*'|\b(?P<argument>[a-z_]+|C)=(?=(?P<value>[^\s,.;)])?)")


def in_r_words(message: str) -> str:
    """What stands in single quotes is the user's own, and is left alone."""

    def translate(found: re.Match[str]) -> str:
        if found["word"]:
            return _WORDS[found["word"]]
        if found["argument"]:
            return f"{'seed' if found['argument'] == 'rng' else found['argument']} =" + " " * bool(found["value"])
        return found[0]

    for flag, argument in _FLAGS.items():
        message = re.sub(flag, argument, message)
    return _PARTS.sub(translate, message)
