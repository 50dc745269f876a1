from scripts.released_pages import BLOCK, without_repeats


def page(*blocks):
    return "".join(f"Words.\n```{language}\n{code}\n```\n" for language, code in blocks)


def test_a_program_runs_once_and_a_script_unless_all_of_it_was_seen():
    seen = set()
    today = page(("python", "a"), ("python", "b"), ("r", "a"), ("go", "a"), ("go", "b"))
    older = page(("python", "a"), ("python", "c"), ("r", "a"), ("go", "a"), ("go", "c"), ("c", "a"))
    assert without_repeats(today, seen) == today
    languages = [language for language, _ in BLOCK.findall(without_repeats(older, seen))]
    assert languages == ["python", "python", "text", "text", "go", "c"]
    assert {language for language, _ in BLOCK.findall(without_repeats(older, seen))} == {"text"}
