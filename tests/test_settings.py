import pytest

from nnhmm.errors import InputError
from nnhmm.settings import conf
from nnhmm.system import load_system


@pytest.fixture(autouse=True)
def systems(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "conf/systems").mkdir(parents=True)
    return tmp_path / "conf/systems"


def test_every_shipped_system_loads():
    assert all(load_system(name).stages for name in conf.names("systems"))


def test_a_file_of_the_work_directory_overrides_what_it_names(systems):
    (systems / "hnn.yaml").write_text("stages: {frames: {learning_rate: 1e-4}, complete: null}")
    system = load_system("hnn-k0")
    assert list(system.stages) == ["frames", "incomplete"]
    assert system.stages["frames"].learning_rate == 1e-4
    assert system.model == {"kind": "match", "context": 0, "hidden": 0, "adapt": True}


def test_suffixes_set_the_seed_and_the_last_stage():
    system = load_system("hnn-upto-complete-seed2")
    assert (system.seed, list(system.stages)) == (2, ["frames", "complete"])


@pytest.mark.parametrize(("hours", "width"), [(0.01, 100), (0.1, 100), (1, 200), (99, 400)])
def test_a_setting_follows_the_hours_of_speech(systems, hours, width):
    (systems / "mine.yaml").write_text("base: hnn-deep\nmodel:\n  width: 100 at 0.1 h, 400 at 10 h")
    assert load_system("mine", hours).model["width"] == width


def test_a_setting_follows_time_marks_until_the_user_gives_another(systems):
    (systems / "mine.yaml").write_text("base: hnn-deep\ntopology: {step: 2}")
    plain, marked = (load_system("mine", marks=marks).topology for marks in (False, True))
    assert (plain.step, plain.onset, marked.step, marked.onset) == (2, True, 2, False)


def test_lattices_take_the_acoustic_scale_unless_they_have_their_own(systems):
    for given, scale in (("null", 2), ("0.25", 0.25)):
        text = f"{{base: hnn, decode: {{acoustic_scale: 2, lattice_scale: {given}}}}}"
        assert load_system(text).decode.beam_options["acoustic_scale"] == scale


def test_a_file_that_ends_in_yml_is_not_passed_over(systems):
    (systems / "hnn.yml").write_text("seed: 1")
    with pytest.raises(InputError, match=r"hnn\.yml would not be read; rename it to hnn\.yaml"):
        load_system("hnn")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("base: hnnn", "unknown system 'hnnn'; did you mean hnn"),
        ("base: mine", "its own base"),
        ("base: hnn\nmodel: {hiden: 3}", "unknown setting 'hiden'; did you mean hidden"),
        ("base: hnn\nmodel: {kind: mach}", "did you mean match"),
        ("base: hnn\nstages: {frames: {epochs: 0}}", "frames: epochs is 0, expected a value at"),
        ("base: hnn\ndecode: {beam: wide}", "beam is 'wide', expected a number"),
        ("base: hnn\nstages: {frames: {criterion: {kind: likelihood}}}", "cannot train"),
        ("base: hnn\nmodel:\n  hidden: 9 at 2 h, 8 at 1 h", "expected rising hours"),
        ("base: hnn\ndecode:\n  beam: 9 at 1 h, 8 at 2 h", "expected a number"),
        ("model: {kind: match}", "'stages' is missing"),
        ("base: hnn\nmodel: [", "mine.yaml, line 2: not YAML"),
    ],
)
def test_mistakes_are_named(systems, text, message):
    (systems / "mine.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_system("mine")


def test_the_suffix_paper_undoes_our_changes_and_combines_with_others():
    ours, theirs = load_system("msgcnn"), load_system("msgcnn-paper-seed2")
    assert ours.stages["compete"].augment and not theirs.stages["compete"].augment
    assert (theirs.model["discriminants"], theirs.seed) == (None, 2)
    assert load_system("msgcnn-upto-even-paper") == load_system("msgcnn-paper-upto-even")
    with pytest.raises(InputError, match="mono has no section 'paper'"):
        load_system("mono-paper")
