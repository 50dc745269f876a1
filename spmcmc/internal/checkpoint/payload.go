package checkpoint

import (
	"bytes"
	"fmt"
	"hash/crc32"
	"math"
	"reflect"

	"github.com/fxamacker/cbor/v2"

	"spmcmc/spmcmc/internal/checkpoint/format1"
	"spmcmc/spmcmc/internal/facts"
	"spmcmc/spmcmc/internal/transform"
)

// payload is format 2.
type payload struct {
	Facts cbor.RawMessage
	State struct {
		Version string
		// Digest is of the facts and the data. It ties the two together, so the data needs no checks of its own.
		Digest uint32
		Data   []byte
	}
}

func (p *payload) digest() uint32 {
	return crc32.Update(crc32.Checksum(p.Facts, castagnoli), castagnoli, p.State.Data)
}

var encoder, decoder = func() (cbor.UserBufferEncMode, cbor.DecMode) {
	const firstTag = 80_000 // in the range that anyone may use
	tags := cbor.NewTagSet()
	for i, kind := range transform.Kinds {
		_ = tags.Add(cbor.TagOptions{EncTag: cbor.EncTagRequired, DecTag: cbor.DecTagRequired}, reflect.TypeOf(kind), firstTag+uint64(i))
	}
	encoder, _ := cbor.EncOptions{Sort: cbor.SortCanonical}.UserBufferEncModeWithTags(tags)
	decoder, _ := cbor.DecOptions{MaxArrayElements: math.MaxInt32}.DecModeWithTags(tags)
	return encoder, decoder
}()

// Write saves a run's facts, and the private state of this version of its algorithms,
// so that the path holds the old file or the new, whenever the process dies.
func Write(path string, run *facts.Run, stateVersion string, state any) (err error) {
	// A model's residuals may fill hundreds of megabytes, so the facts are encoded straight into their place in the file.
	const mapOfFacts, stateKey, bytesPerValue, spare = "\xa2\x65Facts", "\x65State", 9, 4 << 20
	outputs := &run.Evaluations.Outputs
	file := bytes.NewBuffer(make([]byte, headerSize, spare+bytesPerValue*len(outputs.R)*outputs.Width))
	file.WriteString(mapOfFacts)
	if err := encoder.MarshalToBuffer(run, file); err != nil {
		return err
	}
	p := payload{Facts: file.Bytes()[headerSize+len(mapOfFacts):]}
	if p.State.Data, err = encoder.Marshal(state); err != nil {
		return err
	}
	p.State.Version, p.State.Digest = stateVersion, p.digest()
	file.WriteString(stateKey)
	if err := encoder.MarshalToBuffer(&p.State, file); err != nil {
		return err
	}
	return replace(path, sealed(Version, file.Bytes()))
}

// Read returns the facts in a file of any format. It also decodes the private state, and reports that it did, if that has this version.
func Read(path, stateVersion string, state any) (run *facts.Run, hasState bool, err error) {
	file, err := readFile(path)
	if err != nil {
		return nil, false, err
	}
	version, encoded, err := unseal(file)
	if err != nil {
		return nil, false, Refuse(path, err.Error())
	}
	switch version {
	case 1:
		run, err = format1.Convert(encoded, decoder.Unmarshal)
	case Version:
		var p payload
		if run, err = new(facts.Run), decoder.Unmarshal(encoded, &p); err == nil {
			err = decoder.Unmarshal(p.Facts, run)
		}
		hasState = err == nil && p.State.Version == stateVersion && p.State.Digest == p.digest() && decoder.Unmarshal(p.State.Data, state) == nil
	default:
		return nil, false, Refuse(path, fmt.Sprintf("it has format version %d, and this spmcmc reads up to version %d; upgrade spmcmc", version, Version))
	}
	if err == nil && !run.Consistent() {
		err = facts.ErrInconsistent
	}
	if err != nil {
		return nil, false, Refuse(path, "it is damaged: "+err.Error())
	}
	return run, hasState, nil
}
