// Checks recordkeep's checkpoints and proofs with Go's own transparency-log packages.
// The argument is the verifier key, and standard input is a JSON list of cases.
package main

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"strconv"
	"strings"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"
)

type proofCase struct {
	Proof string
	Older string
	Leaf  string
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func open(signed string, key note.Verifier) (int64, tlog.Hash) {
	lines := strings.Split(must(note.Open([]byte(signed), note.VerifierList(key))).Text, "\n")
	return must(strconv.ParseInt(lines[1], 10, 64)), must(tlog.ParseHash(lines[2]))
}

func hashes(lines []string) (path []tlog.Hash) {
	for _, line := range lines {
		path = append(path, must(tlog.ParseHash(line)))
	}
	return path
}

func check(one proofCase, key note.Verifier) error {
	head, signed, _ := strings.Cut(one.Proof, "\n\n")
	lines := strings.Split(head, "\n")
	size, root := open(signed, key)
	if one.Older != "" {
		oldSize, oldRoot := open(one.Older, key)
		return tlog.CheckTree(hashes(lines[1:]), size, root, oldSize, oldRoot)
	}
	index := must(strconv.ParseInt(strings.TrimPrefix(lines[2], "index "), 10, 64))
	return tlog.CheckRecord(hashes(lines[3:]), size, root, index, tlog.RecordHash(must(hex.DecodeString(one.Leaf))))
}

func main() {
	key := must(note.NewVerifier(os.Args[1]))
	var cases []proofCase
	must(0, json.NewDecoder(os.Stdin).Decode(&cases))
	for _, one := range cases {
		must(0, check(one, key))
	}
	fmt.Println("accepted", len(cases))
}
