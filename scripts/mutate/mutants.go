package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"strings"
)

// mutant is a source file with one range of bytes replaced.
type mutant struct {
	source      []byte
	at          token.Position
	end         int
	replacement string
}

func (m mutant) text() string {
	return string(m.source[:m.at.Offset]) + m.replacement + string(m.source[m.end:])
}

func (m mutant) String() string {
	old := strings.Join(strings.Fields(string(m.source[m.at.Offset:m.end])), " ")
	return fmt.Sprintf("%s: %.90q to %.90q", m.at, old, m.replacement)
}

// Comparisons are negated, and not moved by one, as < and <= seldom differ for floats.
var otherOperator = map[token.Token]token.Token{
	token.ADD: token.SUB, token.SUB: token.ADD, token.MUL: token.QUO, token.QUO: token.MUL, token.REM: token.QUO,
	token.ADD_ASSIGN: token.SUB_ASSIGN, token.SUB_ASSIGN: token.ADD_ASSIGN,
	token.MUL_ASSIGN: token.QUO_ASSIGN, token.QUO_ASSIGN: token.MUL_ASSIGN,
	token.LSS: token.GEQ, token.GEQ: token.LSS, token.GTR: token.LEQ, token.LEQ: token.GTR,
	token.EQL: token.NEQ, token.NEQ: token.EQL, token.LAND: token.LOR, token.LOR: token.LAND,
	token.INC: token.DEC, token.DEC: token.INC,
}

var otherName = map[string]string{"min": "max", "max": "min", "true": "false", "false": "true"}

// mutantsOf lists the faults that one edit makes: another operator, min for max or true
// for false, or a term, factor, condition, sign, assignment or call left out. Some will not compile.
func mutantsOf(path string, source []byte) ([]mutant, error) {
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, path, source, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	var mutants []mutant
	replace := func(from, to token.Pos, replacement string) {
		mutants = append(mutants, mutant{source, files.Position(from), files.Position(to).Offset, replacement})
	}
	swap := func(at token.Pos, operator token.Token) {
		if other, known := otherOperator[operator]; known {
			replace(at, at+token.Pos(len(operator.String())), other.String())
		}
	}
	capacities := map[ast.Node]bool{} // they change no result
	ast.Inspect(file, func(node ast.Node) bool {
		if capacities[node] {
			return false
		}
		switch n := node.(type) {
		case *ast.BinaryExpr:
			if n.Op == token.ADD && (isText(n.X) || isText(n.Y)) {
				break
			}
			swap(n.OpPos, n.Op)
			switch n.Op {
			case token.ADD, token.SUB, token.MUL, token.QUO, token.LAND, token.LOR:
				replace(n.OpPos, n.End(), "")
			}
		case *ast.UnaryExpr:
			if n.Op == token.SUB || n.Op == token.NOT {
				replace(n.OpPos, n.OpPos+1, "")
			}
		case *ast.AssignStmt:
			swap(n.TokPos, n.Tok)
			if n.Tok != token.DEFINE {
				replace(n.Pos(), n.End(), "")
			}
		case *ast.IncDecStmt:
			swap(n.TokPos, n.Tok)
		case *ast.ExprStmt:
			replace(n.Pos(), n.End(), "")
		case *ast.Ident:
			if other, known := otherName[n.Name]; known {
				replace(n.Pos(), n.End(), other)
			}
		case *ast.CallExpr:
			if name := types.ExprString(n.Fun); name == "make" && len(n.Args) == 3 || name == "slices.Grow" {
				capacities[n.Args[len(n.Args)-1]] = true
			}
		}
		return true
	})
	return mutants, nil
}

func isText(e ast.Expr) bool {
	literal, ok := e.(*ast.BasicLit)
	return ok && literal.Kind == token.STRING
}
