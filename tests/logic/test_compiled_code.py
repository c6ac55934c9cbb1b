"""The compiled code: what it may hold, and that any flow of control comes out as gfortran has it."""

import ast
import builtins
import random
import re
import string
from pathlib import Path

import pytest
from gfortran import needs_gfortran, run_fortran
from logic.test_against_gfortran import PROGRAMS, run_as_deck
from safety.hostile import logic

import mitaspy
from mitaspy.logic import ir
from mitaspy.logic.run import tree

OWN_NAMES = re.compile(r"[krvtpseng][0-9]+|logic|allowance")


@pytest.fixture
def trees(monkeypatch):
    """Every tree that is compiled."""
    seen = []

    def compile(module, *arguments, **options):
        seen.append(module)
        return builtins.compile(module, *arguments, **options)

    monkeypatch.setattr(tree, "compile", compile, raising=False)
    return seen


def assert_only_numbers_and_own_names(trees):
    assert trees
    for node in (node for module in trees for node in ast.walk(module)):
        if isinstance(node, ast.Constant):
            assert type(node.value) in (int, float)
        for _, field in ast.iter_fields(node):
            for part in field if isinstance(field, list) else [field]:
                assert not isinstance(part, str) or OWN_NAMES.fullmatch(part), part


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.stem)
def test_no_name_or_text_of_a_program_is_compiled(program, trees):
    run_as_deck(program.read_text())
    assert_only_numbers_and_own_names(trees)


@pytest.mark.parametrize("seed", range(20))
def test_names_and_text_make_no_difference_to_the_tree(seed, trees):
    pick = random.Random(seed)

    def compiled(x, s, f, text):
        cards = f"CHARACTER*12 {s};DO 1 I=1,2;{x}={f}({x}+I);{s}='{text}';1 IF({s}(I:).NE.'{text}'){x}=1"
        trees.clear()
        mitaspy.loads(logic(cards, routines=f"FUNCTION {f}({x});{f}=SQRT({x});END")).run()
        return [ast.dump(module) for module in trees]

    names = pick.sample(["EVAL", "EXEC", "OS", "SYS", "V1", "R0", "ALLOWANCE", "PRINT_", "A__CLASS__"], 3)
    text = "".join(pick.choices(string.ascii_letters + '_.()"\\{}%', k=12))
    assert compiled(*names, text) == compiled("X", "S", "F", "PLAIN")
    assert_only_numbers_and_own_names(trees)


def test_compiled_code_has_no_builtins():
    assert tree.Tree().function([], []).__builtins__ == {}


def test_one_module_builds_trees():
    sources = Path(mitaspy.__file__).parent.rglob("*.py")
    uses = re.compile(r"^\s*(import|from) ast\b|(?<![.\w])(?<!def )(compile|eval|exec)\(", re.MULTILINE)
    assert [path.name for path in sources if uses.search(path.read_text("utf-8"))] == ["tree.py"]


class Spaghetti:
    """A random routine of loops, block IFs and jumps. Every jump back uses up fuel, so it ends."""

    def __init__(self, seed):
        self.random, self.labels, self.cards = random.Random(seed), 0, []

    def test(self):
        return f"MOD(K+L,{self.random.randint(2, 4)}).EQ.0"

    def block(self, depth, reachable):
        pick, count = self.random.choice, self.random.randint(1, 5)
        own = list(range(self.labels + 1, self.labels + count + 1))
        self.labels += count
        reachable = [*reachable, *own, *own]
        for label in own:
            self.cards += [f"{label:5} K=MOD(K*7+{label},1009)"] if pick([0, 1]) else [f"{label:5} CONTINUE"]
            a, b, c = (pick(reachable) for _ in range(3))
            later = pick([n for n in own if n > label] or [9999])
            i = f"I{depth}"
            jumps = [f"IF({self.test()})GOTO {a}", f"IF(MOD(K,3)-1){a},{b},{c}", f"GOTO({a},{b}),MOD(K,4)"]
            plain = ["L=MOD(L+K,97)", "CALL BUMP(L)", "L=MOD(NEXT(K)+L,89)", f"GOTO {later}", "M=M+1"]
            plain += [f"IF({self.test()})GOTO {later}", "IF(MOD(K,31).EQ.0)GOTO 9999"]
            kind = pick(["jump", "plain", "plain", *["if", "do", "while"] * (depth < 4)])
            if kind == "jump":
                self.add("N=N-1", "IF(N.LT.0)GOTO 9999", pick(jumps))
            elif kind == "plain":
                self.add(pick(plain))
            elif kind == "if":
                for card in [f"IF({self.test()})THEN", f"ELSEIF({self.test()})THEN", "ELSE"][
                    :: pick([1, 2, 3])
                ]:
                    self.add(card)
                    self.block(depth + 1, reachable)
                self.add("ENDIF")
            else:
                counted = f"DO {i}={pick(['1,3', '4,1,-2', '1,MOD(K,3)', 'MOD(L,3)+1,2'])}"
                self.add(*([counted, f"J({i})=MOD(J({i})+K,53)"] if kind == "do" else ["DO WHILE(N.GT.0)"]))
                self.add("N=N-1")
                self.block(depth + 1, reachable)
                self.add(pick([f"IF({self.test()})EXIT", "IF(K.GT.800)CYCLE", "K=K+1"]), "L=L+1", "ENDDO")

    def add(self, *statements):
        self.cards += [f"      {statement}" for statement in statements]

    def routine(self, name):
        self.add(f"SUBROUTINE {name}(K0)", "DIMENSION J(4)", "SAVE", "DATA J,M/5*0/", "K=K0", "L=1", "N=60")
        self.block(0, [9999])
        self.cards.append(" 9999 WRITE(6,'(8I6)') K,L,M,N,J")
        self.add("END")
        return "".join(f"{card}\n" for card in self.cards)


@needs_gfortran
def test_random_flow_of_control(seeds=range(25)):
    main = ["DO 1 K=1,5", *(f"CALL S{seed}(K)" for seed in seeds)]
    others = ["SUBROUTINE BUMP(L)", "L=L+3", "END", "FUNCTION NEXT(K)", "NEXT=K/2+1", "END"]
    source = "".join(f"      {card}\n" for card in main) + "    1 CONTINUE\n      END\n"
    source += "".join(Spaghetti(seed).routine(f"S{seed}") for seed in seeds)
    source += "".join(f"      {card}\n" for card in others)
    assert run_as_deck(source) == run_fortran(source).splitlines()


def printed(cards, routines=""):
    return [
        float(n)
        for record in mitaspy.loads(logic(cards, routines=routines)).run().records
        for n in record.split()
    ]


def test_loops_may_lie_deeper_than_python_allows():
    loops = "".join(f"DO I{n}=1,{1 + (n % 10 == 0)};IF(I{n}.GT.0)THEN;" for n in range(29))
    assert printed(loops + "N=N+1;" + "ENDIF;ENDDO;" * 29 + "WRITE(9,*)N") == [8]


def test_a_long_chain_of_else_ifs():
    chain = "".join(f"ELSEIF(I.EQ.{n})THEN;N=N+{n};" for n in range(1, 400))
    assert printed(f"DO I=1,400,57;IF(I.LT.0)THEN;{chain}ENDIF;ENDDO;WRITE(9,*)N") == [sum(range(1, 400, 57))]


def test_a_variable_under_two_names_is_one_variable():
    routines = "SUBROUTINE S(A,B);COMMON C;DO 1 I=1,3;A=A+1;C=C+B;1 B=B+A;END"
    assert printed("COMMON X;DO 1 I=1,1;1 CALL S(X,X);WRITE(9,*)X", routines) == [84]


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        ("DO 1 I=1,4;1 Z(I)=I", "Z leads to its element 4"),
        ("DO 1 I=3,0,-1;1 Z(I)=I", "Z leads to its element 0"),
        ("DO 1 I=1,3;1 X=Z(I-2)", "Z leads to its element -1"),
        ("I=3;1 X=F(Z(I))", "V leads to its element 2"),
        ("I=4;1 X=F(Z(I))", "V leads to its element 2"),  # passing it is no fault, but using it is
        ("DO 1 I=1,3;1 X=ALOG(2.-I)", "ALOG is not defined for 0"),
        ("I=4;1 WRITE(9,*)Z(I)", "Z leads to its element 4"),
    ],
)
def test_a_fault_gives_its_values_and_its_card(cards, words):
    with pytest.raises(mitaspy.RunError, match=words) as raised:
        printed(f"DIMENSION Z(3);{cards}", "FUNCTION F(V);DIMENSION V(*);1 F=V(2);END")
    (found,) = (found for found in raised.value.diagnostics if found.severity == "error")
    assert found.span.card[:5].split()[-1] == "1"


def test_a_foreign_function_is_called_once_for_each_evaluation_in_order():
    model, calls = mitaspy.loads(logic("DO 1 I=1,3;1 X=SIN(I+.5)**2+MAX(COS(I+.25),0.)")), []

    def noting(node):
        if isinstance(node, ir.Apply) and node.name in ("SIN", "COS"):
            return node._replace(function=lambda x: calls.append(x) or x)
        if isinstance(node, ir.Instruction | ir.Assign | ir.Binary | ir.Apply):
            return type(node)(*map(noting, node))
        return tuple(map(noting, node)) if type(node) is tuple else node

    code = model._model.program.routines["EXECUTION"].code
    code[:] = map(noting, code)
    model.run()
    assert calls == [1.5, 1.25, 2.5, 2.25, 3.5, 3.25]
