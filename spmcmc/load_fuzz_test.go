package spmcmc_test

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/fxamacker/cbor/v2"

	"spmcmc/spmcmc"
	"spmcmc/spmcmc/internal/checkpoint"
)

// The checksum stops accidents, so these tests seal each altered payload again
// to reach the checks behind it.

// payload is a checkpoint without its frame.
type payload struct {
	version uint32
	data    []byte
}

func payloadOf(file []byte) payload {
	return payload{binary.LittleEndian.Uint32(file[8:]), file[20 : len(file)-4]}
}

// payloads returns small ones of both formats.
func payloads(t testing.TB) (all []payload) {
	for _, r := range savedRuns {
		old, _ := filepath.Glob("testdata/version1/" + r.name + ".[0-9]*")
		for _, path := range old {
			all = append(all, payloadOf(readFile(t, path)))
		}
		for _, file := range r.stages(t, 3) {
			all = append(all, payloadOf(file))
		}
	}
	return all
}

func loadAndExercise(t *testing.T, path string, file []byte) {
	noError(t, os.WriteFile(path, file, 0o600))
	s, err := spmcmc.Load(path, nil)
	if requireKnown(t, err); err == nil {
		exercise(t, s, 100)
	}
}

// place is one value in a decoded payload.
type place struct {
	name  string
	value any
	set   func(any)
}

// places lists every field, and the last element of every array.
func places(p place) []place {
	all := []place{p}
	switch node := p.value.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(node)) {
			all = append(all, places(place{p.name + "." + key, node[key], func(v any) { node[key] = v }})...)
		}
	case []any:
		if last := len(node) - 1; last >= 0 {
			all = append(all, places(place{p.name + "[]", node[last], func(v any) { node[last] = v }})...)
		}
	}
	return all
}

func decodePlaces(payload []byte) (tree any, all []place) {
	decoder, _ := cbor.DecOptions{DefaultMapType: reflect.TypeFor[map[string]any]()}.DecMode()
	if decoder.Unmarshal(payload, &tree) != nil {
		return nil, nil
	}
	return tree, places(place{value: tree})[1:]
}

// alterations lists wrong values of the same type.
func alterations(value any) []any {
	switch v := value.(type) {
	case uint64, int64:
		return []any{-1, 0, 1, 7, 1 << 40, math.MaxInt64}
	case float64:
		return []any{math.NaN(), math.Inf(1), math.Inf(-1), 0.0, -1.0, 1e300}
	case bool:
		return []any{!v}
	case string:
		return []any{"", "svgd", "hmc"}
	case []any:
		if len(v) > 0 {
			return []any{nil, v[1:], v[len(v)/2:], slices.Repeat(v, 2)}
		}
	case []byte:
		return []any{nil, append(slices.Clone(v), 1), slices.Repeat([]byte{4}, len(v))}
	case nil:
		return []any{map[string]any{}, []any{1}}
	}
	return []any{nil}
}

func sealed(t *testing.T, version uint32, tree any) []byte {
	payload, err := cbor.Marshal(tree)
	noError(t, err)
	return checkpoint.Seal(version, payload)
}

func TestNoAlteredFieldBreaksALoadedSampler(t *testing.T) {
	if testing.Short() {
		t.Skip("thousands of small runs")
	}
	t.Parallel()
	path, seen := writeFile(t, nil), map[string]bool{}
	for _, payload := range payloads(t) {
		tree, all := decodePlaces(payload.data)
		for _, p := range all {
			if p.name = fmt.Sprint(payload.version, p.name); seen[p.name] {
				continue
			}
			seen[p.name] = p.value != nil
			for _, wrong := range alterations(p.value) {
				p.set(wrong)
				t.Run(p.name, func(t *testing.T) { loadAndExercise(t, path, sealed(t, payload.version, tree)) })
			}
			p.set(p.value)
		}
	}
}

// FuzzLoad alters a payload's bytes and up to two of its fields.
func FuzzLoad(f *testing.F) {
	saved := payloads(f)
	for i := range saved {
		f.Add(uint8(i), uint16(7*i), uint8(i), uint16(0), uint8(0), uint32(0), []byte{})
	}
	f.Add(uint8(0), uint16(0), uint8(0), uint16(0), uint8(0), uint32(0), []byte("SPMCMC\r\n"))
	path := writeFile(f, nil)
	f.Fuzz(func(t *testing.T, which uint8, field1 uint16, how1 uint8, field2 uint16, how2 uint8, offset uint32, patch []byte) {
		loadAndExercise(t, path, patch)
		version, payload := saved[int(which)%len(saved)].version, slices.Clone(saved[int(which)%len(saved)].data)
		copy(payload[int(offset)%len(payload):], patch)
		tree, all := decodePlaces(payload)
		if len(all) == 0 {
			loadAndExercise(t, path, checkpoint.Seal(version, payload))
			return
		}
		for _, change := range [][2]int{{int(field1), int(how1)}, {int(field2), int(how2)}} {
			if field, how := change[0], change[1]; field > 0 {
				p := all[field%len(all)]
				wrong := alterations(p.value)
				p.set(wrong[how%len(wrong)])
			}
		}
		loadAndExercise(t, path, sealed(t, version, tree))
	})
}
