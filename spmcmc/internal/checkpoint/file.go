// Package checkpoint reads and writes the file format of docs/checkpoints.md.
package checkpoint

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"os"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
)

const (
	magic = "SPMCMC\r\n"
	// Version is the format that is written.
	Version = 2
	// The header is the magic, the version (4 bytes) and the payload's length (8).
	headerSize   = len(magic) + 12
	checksumSize = 4
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Seal wraps a payload in the header and checksum.
func Seal(version uint32, payload []byte) []byte {
	return sealed(version, append(make([]byte, headerSize), payload...))
}

// sealed is Seal for a payload that follows room for the header.
func sealed(version uint32, file []byte) []byte {
	copy(file, magic)
	binary.LittleEndian.PutUint32(file[len(magic):], version)
	binary.LittleEndian.PutUint64(file[len(magic)+4:], uint64(len(file)-headerSize))
	return binary.LittleEndian.AppendUint32(file, crc32.Checksum(file, castagnoli))
}

func unseal(file []byte) (version uint32, payload []byte, err error) {
	switch {
	case !bytes.HasPrefix(file, []byte(magic)) && !bytes.HasPrefix([]byte(magic), file):
		return 0, nil, errors.New("it is not an spmcmc checkpoint, or its start is damaged")
	case len(file) < headerSize+checksumSize ||
		binary.LittleEndian.Uint64(file[len(magic)+4:]) != uint64(len(file)-headerSize-checksumSize):
		return 0, nil, errors.New("it is damaged: truncated, or not the length that its header gives")
	}
	body := file[:len(file)-checksumSize]
	if crc32.Checksum(body, castagnoli) != binary.LittleEndian.Uint32(file[len(body):]) {
		return 0, nil, errors.New("it is damaged: its checksum does not match")
	}
	return binary.LittleEndian.Uint32(file[len(magic):]), body[headerSize:], nil
}

// Exists reports whether there is anything at path to resume from.
func Exists(path string) bool {
	info, err := os.Stat(path)
	// An empty file is what a request for a temporary file gives.
	return !errors.Is(err, fs.ErrNotExist) && (err != nil || info.Size() > 0 || !info.Mode().IsRegular())
}

func readFile(path string) ([]byte, error) {
	if err := checkName(path); err != nil {
		return nil, fault.New(fault.ErrIO, "cannot read the checkpoint %q: %v", path, err)
	}
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("it is not a regular file")
	}
	var file []byte
	if err == nil {
		if err := limit.Memory("the checkpoint "+path, float64(info.Size())/2); err != nil {
			return nil, err
		}
		err = whenFree(func() (err error) {
			file, err = os.ReadFile(path)
			return err
		})
	}
	if err != nil {
		return nil, fault.New(fault.ErrIO, "cannot read the checkpoint %s: %v", path, err)
	}
	return file, nil
}

// Refuse returns the error for a file that cannot be resumed.
func Refuse(path, cause string) error {
	return fault.New(fault.ErrCheckpoint, "cannot use the checkpoint %s: %s. The file was left as it is", path, cause)
}
