// Package platforms inspects the libraries that mk/platforms.mk builds for other systems.
package platforms

import (
	"bytes"
	"crypto/sha256"
	"debug/elf"
	"debug/macho"
	"debug/pe"
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func matches(pattern string, text []byte) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllSubmatch(text, -1) {
		found = append(found, string(match[1]))
	}
	return found
}

func TestLibraries(t *testing.T) {
	paths := strings.Fields(os.Getenv("LIBRARIES"))
	if len(paths) == 0 {
		t.Fatal("run make test-platforms")
	}
	declared := matches(`(spmcmc_\w+)\(`, must(os.ReadFile("../../../api/c.txt")))
	slices.Sort(declared)
	inspect := map[string]func(t *testing.T, path, processor string) (exports []string){
		"linux": inspectELF, "macos": inspectMachO, "windows": inspectPE}
	for _, path := range paths {
		platform := filepath.Base(filepath.Dir(path))
		t.Run(platform, func(t *testing.T) {
			system, processor, _ := strings.Cut(platform, "-")
			exported := inspect[system](t, path, processor)
			if slices.Sort(exported); len(declared) == 0 || !slices.Equal(declared, exported) {
				t.Errorf("the header declares\n%v\nbut the library exports\n%v", declared, exported)
			}
		})
	}
}

func needsOnly(t *testing.T, needed []string, allowed ...string) {
	for _, library := range needed {
		if !slices.Contains(allowed, library) {
			t.Errorf("it needs %s, which is not part of the system", library)
		}
	}
}

func inspectELF(t *testing.T, path, processor string) (exports []string) {
	file := must(elf.Open(path))
	defer file.Close()
	if file.Machine != map[string]elf.Machine{"x86_64": elf.EM_X86_64, "aarch64": elf.EM_AARCH64}[processor] {
		t.Errorf("it is for %v", file.Machine)
	}
	if soname := must(file.DynString(elf.DT_SONAME)); !slices.Equal(soname, []string{"libspmcmc.so.0"}) {
		t.Errorf("its soname is %v", soname)
	}
	needsOnly(t, must(file.ImportedLibraries()), "libc.so.6", "libdl.so.2", "libpthread.so.0")
	for _, symbol := range must(file.DynamicSymbols()) {
		if symbol.Section != elf.SHN_UNDEF {
			exports = append(exports, symbol.Name)
		} else if regexp.MustCompile(`^GLIBC_2\.(1[89]|[2-9]\d)`).MatchString(symbol.Version) {
			t.Errorf("%s needs %s", symbol.Name, symbol.Version)
		}
	}
	return exports
}

func inspectPE(t *testing.T, path, _ string) []string {
	file := must(pe.Open(path))
	defer file.Close()
	if file.Machine != pe.IMAGE_FILE_MACHINE_AMD64 || file.Characteristics&pe.IMAGE_FILE_DLL == 0 {
		t.Errorf("it is not a DLL for x86-64: %+v", file.FileHeader)
	}
	// debug/pe does not read exports.
	listing := must(exec.Command("x86_64-w64-mingw32-objdump", "-p", path).Output())
	needsOnly(t, matches(`DLL Name: (\S+)`, listing), "KERNEL32.dll", "msvcrt.dll")
	_, names, _ := bytes.Cut(listing, []byte("[Ordinal/Name Pointer] Table"))
	names, _, _ = bytes.Cut(names, []byte("\n\n"))
	return matches(`(?m)^\s+\[.* (\S+)$`, names)
}

func inspectMachO(t *testing.T, path, processor string) (exports []string) {
	const idDylib, codeSignature, buildVersion = 0xd, 0x1d, 0x32
	contents := must(os.ReadFile(path))
	file := must(macho.NewFile(bytes.NewReader(contents)))
	if file.Type != macho.TypeDylib || file.Cpu != map[string]macho.Cpu{"x86_64": macho.CpuAmd64, "arm64": macho.CpuArm64}[processor] {
		t.Errorf("it is a %v for %v", file.Type, file.Cpu)
	}
	needsOnly(t, must(file.ImportedLibraries()), "/usr/lib/libSystem.B.dylib", "/usr/lib/libresolv.9.dylib",
		"/System/Library/Frameworks/CoreFoundation.framework/Versions/A/CoreFoundation")

	commands := map[uint32][]byte{}
	for _, load := range file.Loads {
		commands[file.ByteOrder.Uint32(load.Raw())] = load.Raw()
	}
	field := func(command uint32, index int) uint32 { return file.ByteOrder.Uint32(commands[command][4*index:]) }
	if name := bytes.TrimRight(commands[idDylib][field(idDylib, 2):], "\x00"); string(name) != "@rpath/libspmcmc.0.dylib" {
		t.Errorf("its install name is %s", name)
	}
	if oldest := field(buildVersion, 3); oldest != 12<<16 {
		t.Errorf("it needs macOS %#x, and the wheel's tag says 12.0", oldest)
	}
	if file.Cpu == macho.CpuArm64 {
		start := field(codeSignature, 2)
		checkSignature(t, contents[:start], contents[start:])
	}
	if file.Section("__mod_init_func") == nil && file.Section("__init_offsets") == nil {
		t.Error("nothing starts Go's runtime")
	}

	const external, kind, definedHere = 0x01, 0x0e, 0x0e
	for _, symbol := range file.Symtab.Syms {
		if symbol.Type&external != 0 && symbol.Type&kind == definedHere {
			exports = append(exports, strings.TrimPrefix(symbol.Name, "_"))
		}
	}
	return exports
}

// checkSignature hashes each page as Apple silicon does, which kills a process that loads a wrong one.
func checkSignature(t *testing.T, code, signature []byte) {
	number := binary.BigEndian.Uint32
	directory := signature[number(signature[16:]):]
	hashes, pageSize := directory[number(directory[16:]):], 1<<directory[39]
	if signed := number(directory[32:]); int(signed) != len(code) {
		t.Fatalf("the signature covers %d bytes of %d", signed, len(code))
	}
	for page := range slices.Chunk(code, pageSize) {
		if sha256.Sum256(page) != [sha256.Size]byte(hashes) {
			t.Fatal("the signature does not match the code")
		}
		hashes = hashes[sha256.Size:]
	}
}
