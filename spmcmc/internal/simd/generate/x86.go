package main

import (
	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// x86 emits AVX-512 (F and DQ) or AVX2 with FMA, through avo.
type x86 struct {
	*build.Context
	form shape
}

func newX86(form shape) *x86 { return &x86{build.NewContext(), form} }

var x86Pointers = map[pointer]reg.Register{
	args: reg.RAX, points: reg.RSI, values: reg.RDI, query: reg.RBX, metric: reg.RDX,
	blocksLeft: reg.R8, dimsLeft: reg.RCX, bookmark: reg.R9, pool: reg.R10,
}

func (x *x86) shape() shape { return x.form }

func (x *x86) vector(i int) reg.Register {
	if x.form.lanes*x.form.numberBytes() == 64 {
		return reg.Vector.Lookup(reg.Index(i), reg.S512)
	}
	return reg.Vector.Lookup(reg.Index(i), reg.S256)
}

func memory(a address) operand.Mem {
	return operand.Mem{Symbol: operand.Symbol{Name: a.field}, Disp: a.offset, Base: x86Pointers[a.base]}
}

func (x *x86) begin(function string) {
	x.Function(function)
	x.Attributes(attr.NOSPLIT)
	x.SignatureExpr("func(c *byte)")
	x.Load(x.Param("c"), x86Pointers[args])
	x.LEAQ(operand.NewDataAddr(operand.NewStaticSymbol("constants"), 0), x86Pointers[pool])
}

func (x *x86) end() {
	x.VZEROUPPER()
	x.RET()
}

func (x *x86) finish(constants []uint64) ([]byte, error) {
	x.StaticGlobal("constants")
	x.DataAttributes(attr.RODATA | attr.NOPTR)
	for _, c := range constants {
		x.AppendDatum(operand.U64(c))
	}
	file, err := x.Result()
	if err != nil {
		return nil, err
	}
	file.Includes = append(file.Includes, "go_asm.h")
	if err := pass.Compile.Execute(file); err != nil {
		return nil, err
	}
	return printer.NewGoAsm(printer.Config{Argv: []string{command}}).Print(file)
}

// symbolic is an immediate that go_asm.h defines.
type symbolic struct {
	operand.U32
	name string
}

func (s symbolic) Asm() string { return "$" + s.name }

func (x *x86) jumpUnless(flag, label string) {
	x.Instruction(&ir.Instruction{Opcode: "TESTQ", Operands: []operand.Op{symbolic{name: flag}, memory(field("flags"))}})
	x.JEQ(operand.LabelRef(label))
}

func (x *x86) countDown(counter pointer, label string) {
	x.DECQ(x86Pointers[counter])
	x.JNE(operand.LabelRef(label))
}

func (x *x86) label(name string)             { x.Label(name) }
func (x *x86) jump(label string)             { x.JMP(operand.LabelRef(label)) }
func (x *x86) fetch(p pointer, from address) { x.MOVQ(memory(from), x86Pointers[p]) }
func (x *x86) copyPointer(to, from pointer)  { x.MOVQ(x86Pointers[from], x86Pointers[to]) }
func (x *x86) advance(p pointer, bytes int)  { x.ADDQ(operand.U32(bytes), x86Pointers[p]) }
func (x *x86) load(d int, from address)      { x.VMOVUPD(memory(from), x.vector(d)) }
func (x *x86) store(to address, a int)       { x.VMOVUPD(x.vector(a), memory(to)) }
func (x *x86) widen(d int, from address)     { x.VCVTPS2PD(memory(from), x.vector(d)) }

func (x *x86) broadcast(d int, from address) {
	pick(x.form, x.VBROADCASTSD, x.VBROADCASTSS)(memory(from), x.vector(d))
}

func (x *x86) apply(op opcode, d, a, b int) {
	emit := pick(x.form, map[opcode]func(...operand.Op){
		add: x.VADDPD, sub: x.VSUBPD, mul: x.VMULPD, div: x.VDIVPD, least: x.VMINPD, greatest: x.VMAXPD,
		and: x.VANDPD, or: x.VORPD, xor: x.VXORPD, addBits: x.VPADDQ,
		move: x.VMOVAPD, sqrt: x.VSQRTPD, roughRsqrt: x.VRSQRT14PD, exponent: x.VPSRLQ, toExponent: x.VPSLLQ,
	}, map[opcode]func(...operand.Op){
		add: x.VADDPS, sub: x.VSUBPS, mul: x.VMULPS, div: x.VDIVPS, least: x.VMINPS, greatest: x.VMAXPS,
		and: x.VANDPS, or: x.VORPS, xor: x.VXORPS, addBits: x.VPADDD,
		move: x.VMOVAPS, sqrt: x.VSQRTPS, exponent: x.VPSRLD, toExponent: x.VPSLLD,
	})[op]
	switch op {
	case move, sqrt, roughRsqrt:
		emit(x.vector(a), x.vector(d))
	case exponent, toExponent:
		emit(operand.U8(x.form.fractionBits()), x.vector(a), x.vector(d))
	default:
		emit(x.vector(b), x.vector(a), x.vector(d))
	}
}

func (x *x86) mulAdd(d, a, b, c int) {
	switch d {
	case a:
		pick(x.form, x.VFMADD213PD, x.VFMADD213PS)(x.vector(c), x.vector(b), x.vector(d))
	case b:
		x.mulAdd(d, b, a, c)
	case c:
		pick(x.form, x.VFMADD231PD, x.VFMADD231PS)(x.vector(b), x.vector(a), x.vector(d))
	default:
		x.VMOVAPD(x.vector(c), x.vector(d))
		x.mulAdd(d, a, b, d)
	}
}
