//   ID.json           the holder's copy of a proof
//   memory/HASH/ID    empty: that proof binds the memory entry with this unsalted hash

import { existsSync } from 'node:fs'
import { readdir } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import {
  type ActionProof,
  hashJson,
  hashPart,
  idOf,
  MAX_PROOF_BYTES,
  PARTS,
  parseProof,
} from '../audit/proof/format.js'
import { checkHash } from '../chain/registry.js'
import { type Hex, isHash } from '../core/bytes.js'
import type { Json } from '../core/canonical.js'
import { InputError } from '../core/errors.js'
import { parseStrictJson } from '../core/strict-json.js'
import { toJson } from '../core/wire.js'
import { readText } from '../files/text.js'
import { makeFolder, replaceFile, syncFolder, unlessGone } from '../files/write.js'

/** Indented, unless deep nesting would then make it too large to read back. */
export function formatProof(proof: ActionProof): string {
  const indented = `${toJson(proof, 2)}\n`
  return Buffer.byteLength(indented) > MAX_PROOF_BYTES ? `${toJson(proof)}\n` : indented
}

/** @throws InputError unless the id and every disclosed part are the proof's own. */
export function intact(file: unknown): ActionProof {
  const proof = parseProof(file)
  const changed = PARTS.find((part) => {
    const disclosure = proof.disclosed[part]
    return disclosure && hashPart(part, disclosure) !== proof.parts[part]
  })
  if (changed || idOf(proof) !== proof.id) {
    throw new InputError(`the ${changed ?? 'heading'} of proof ${proof.id} was changed`)
  }
  return proof
}

export async function readProofFile(path: string): Promise<ActionProof> {
  return intact(parseStrictJson(await readText(path, MAX_PROOF_BYTES), `action proof ${path}`))
}

async function publishFile(path: string, text: string): Promise<void> {
  const folder = await makeFolder(dirname(path))
  await replaceFile(path, text)
  await syncFolder(folder)
}

/** Proofs with their private parts, in a folder that the processes of one machine can share. */
export class ProofStore {
  readonly #folder: string

  constructor(folder: string) {
    this.#folder = resolve(folder)
  }

  /** Resolves once it is on disk. A copy that shows less takes nothing from the stored one. */
  async put(copy: ActionProof): Promise<void> {
    const proof = intact(copy)
    const stored = await this.get(proof.id)
    const disclosed = { ...stored?.disclosed, ...proof.disclosed }
    const { memory } = proof.disclosed
    // The index first: after a crash it may name a proof that is missing, but never miss one.
    if (memory) await publishFile(join(this.#index(memory.value), proof.id), '')
    const { anchor = stored?.anchor, output = stored?.output } = proof
    const merged = { ...proof, disclosed, output, anchor }
    await publishFile(this.#path(proof.id), formatProof(merged))
  }

  async get(id: Hex): Promise<ActionProof | undefined> {
    const path = this.#path(id)
    return existsSync(path) ? readProofFile(path) : undefined
  }

  /** The proofs of the actions that wrote this entry, the latest first. Key order does not matter. */
  async forMemory(entry: Json): Promise<ActionProof[]> {
    const proofs: ActionProof[] = []
    for (const name of (await unlessGone(readdir(this.#index(entry)))) ?? []) {
      const proof = isHash(name) && (await this.get(name))
      if (proof) proofs.push(proof)
    }
    return proofs.sort((one, other) => other.time - one.time)
  }

  #path(id: Hex): string {
    return join(this.#folder, `${checkHash(id)}.json`)
  }

  #index(entry: Json): string {
    return join(this.#folder, 'memory', hashJson(entry))
  }
}
