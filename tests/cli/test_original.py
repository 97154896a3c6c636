from pathlib import Path


def test_the_scores_are_those_of_the_prediction_file(run, toy):
    files = ["--data", toy / "train.hanstholm", "--eval", toy / "dev.hanstholm"]
    result = run("--passes", 3, "--template", "nivre.txt", *files, "--predictions", "out.tsv")
    lines = Path("out.tsv").read_text().splitlines()
    assert lines[2] == "dev-1-3\t7-root\t7-root"
    assert lines.count("") == 12
    arcs = [line.split("\t")[1:] for line in lines if line]
    heads = sum(gold.split("-")[0] == found.split("-")[0] for gold, found in arcs)
    both = sum(gold == found for gold, found in arcs)
    assert both > 60
    assert result.out == ""
    assert result.err.endswith(
        f"UAS: {heads}/76 = {heads / 0.76:.2f}\nLAS: {both}/76 = {both / 0.76:.2f}\n"
    )
    assert result.err.count("LAS") == 1


def test_any_namespaces_will_do_and_their_values_count(run):
    def sentence(a, b):
        arcs = ("1-left", "-1-root") if a > b else ("-1-root", "0-right")
        return f"{arcs[0]} 'x|side l:{a} r:{b}\n{arcs[1]} 'y|other z\n\n"

    Path("data").write_text((sentence(0.9, 0.1) + sentence(0.1, 0.9)) * 20)
    Path("features").write_text("S0:side\nN0:other\n")
    result = run("-d", "data", "-e", "data", "--template", "features")
    assert "Pass 5/5" in result.err
    assert "LAS: 80/80 = 100.00" in result.err


def test_a_missing_file_shows_before_training(run, toy):
    result = run("-d", toy / "train.hanstholm", "-e", "nope", "-p", "out.tsv", code=1)
    assert result.err.startswith("Error: Cannot read nope")
    assert not any(Path().iterdir())
