// Package checkpoint reads and writes the file format of docs/checkpoints.md.
package checkpoint

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	"github.com/fxamacker/cbor/v2"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
)

const (
	magic   = "SPMCMC\r\n"
	version = 1
	// The header is the magic, the version (4 bytes) and the payload's length (8).
	headerSize   = len(magic) + 12
	checksumSize = 4
)

var (
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
	encoder, _ = cbor.EncOptions{Sort: cbor.SortCanonical}.EncMode()
	decoder, _ = cbor.DecOptions{MaxArrayElements: math.MaxInt32, ExtraReturnErrors: cbor.ExtraDecErrorUnknownField}.DecMode()
)

// Seal wraps a payload in the header and checksum.
func Seal(payload []byte) []byte {
	file := append(make([]byte, 0, headerSize+len(payload)+checksumSize), magic...)
	file = binary.LittleEndian.AppendUint32(file, version)
	file = binary.LittleEndian.AppendUint64(file, uint64(len(payload)))
	file = append(file, payload...)
	return binary.LittleEndian.AppendUint32(file, crc32.Checksum(file, castagnoli))
}

// Write saves state so that the path holds the old file or the new, whenever the process dies.
func Write(path string, state any) error {
	payload, err := encoder.Marshal(state)
	if err != nil {
		return err
	}
	return replace(path, Seal(payload))
}

// CheckWritable fails if Write could not create its file.
func CheckWritable(path string) error { return replace(path, nil) }

// replace writes a temporary file, and renames it to path unless data is nil.
func replace(path string, data []byte) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	permissions := fs.FileMode(0o666)
	if info, err := os.Stat(path); err == nil {
		if !info.Mode().IsRegular() {
			return fault.New(fault.ErrIO, "cannot write the checkpoint %s: it is not a regular file", path)
		}
		permissions = info.Mode().Perm() | 0o200
	}
	// One name for each path, so that killed runs do not leave a heap of them.
	temporary := path + ".partial"
	file, err := createAlone(temporary, permissions)
	if err == nil {
		defer release(file)
		_, err = file.Write(data)
		if err = errors.Join(err, file.Sync()); err == nil && data != nil {
			err = os.Rename(temporary, path)
		}
		if err != nil || data == nil {
			_ = os.Remove(temporary) // the first error is the one to report
		}
	}
	if err != nil {
		return fault.New(fault.ErrIO, "cannot write the checkpoint %s: %v", path, err)
	}
	return nil
}

// createAlone opens an empty file that no other writer has, until release.
func createAlone(path string, permissions fs.FileMode) (*os.File, error) {
	for attempt := 0; ; attempt++ {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, permissions)
		if err != nil {
			return nil, err
		}
		lock(file)
		opened, err := file.Stat()
		// The writer that we waited for has renamed this file, if the name now leads elsewhere.
		// Some network file systems never say that two files are the same.
		if named, _ := os.Stat(path); err == nil && (os.SameFile(opened, named) || attempt == 1000) {
			if err = file.Truncate(0); err == nil {
				return file, nil
			}
		}
		if release(file); err != nil {
			return nil, err
		}
	}
}

func release(file *os.File) {
	unlock(file)     // closing would not do, if a forked child shares the descriptor
	_ = file.Close() // Sync has reported any failure to write
}

// Exists reports whether there is anything at path to resume from.
func Exists(path string) bool {
	info, err := os.Stat(path)
	// An empty file is what a request for a temporary file gives.
	return !errors.Is(err, fs.ErrNotExist) && (err != nil || info.Size() > 0 || !info.Mode().IsRegular())
}

// Read decodes the file at path into state.
func Read(path string, state any) error {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("it is not a regular file")
	}
	var file []byte
	if err == nil {
		if err := limit.Memory("the checkpoint "+path, float64(info.Size())/2); err != nil {
			return err
		}
		file, err = os.ReadFile(path)
	}
	if err != nil {
		return fault.New(fault.ErrIO, "cannot read the checkpoint %s: %v", path, err)
	}
	if err := decode(file, state); err != nil {
		return Refuse(path, err.Error())
	}
	return nil
}

// Refuse returns the error for a file that cannot be resumed.
func Refuse(path, cause string) error {
	return fault.New(fault.ErrCheckpoint, "cannot use the checkpoint %s: %s. The file was left as it is", path, cause)
}

func decode(file []byte, state any) error {
	switch {
	case !bytes.HasPrefix(file, []byte(magic)) && !bytes.HasPrefix([]byte(magic), file):
		return errors.New("it is not an spmcmc checkpoint, or its start is damaged")
	case len(file) < headerSize+checksumSize ||
		binary.LittleEndian.Uint64(file[len(magic)+4:]) != uint64(len(file)-headerSize-checksumSize):
		return errors.New("it is damaged: truncated, or not the length that its header gives")
	}
	body := file[:len(file)-checksumSize]
	if crc32.Checksum(body, castagnoli) != binary.LittleEndian.Uint32(file[len(body):]) {
		return errors.New("it is damaged: its checksum does not match")
	}
	if found := binary.LittleEndian.Uint32(file[len(magic):]); found != version {
		return fault.Value("it has format version %d, and this spmcmc reads version %d; upgrade spmcmc", found, version)
	}
	if err := decoder.Unmarshal(body[headerSize:], state); err != nil {
		return fault.Value("it is damaged: %v", err)
	}
	return nil
}
