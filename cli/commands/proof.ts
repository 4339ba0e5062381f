import { type Intent, intentSchema } from '../../client/audit/proof/claims.js'
import { MAX_OUTPUT_BYTES, MAX_PART_BYTES, type Part } from '../../client/audit/proof/format.js'
import { tokenOf } from '../../client/chain/token.js'
import { InputError } from '../../client/core/errors.js'
import { canonicalAddress, familyOf } from '../../client/core/family.js'
import { parseStrictJson } from '../../client/core/strict-json.js'
import { parse, toJson } from '../../client/core/wire.js'
import { readBytes, readText } from '../../client/files/text.js'
import { createFile, replaceFile } from '../../client/files/write.js'
import { disclose } from '../../client/proofs/disclose.js'
import { signIntent } from '../../client/proofs/intent.js'
import { Prover } from '../../client/proofs/prover.js'
import { formatProof, readProofFile } from '../../client/proofs/store.js'
import {
  chainOf,
  loadGrantFile,
  loadKey,
  type NodeOptions,
  openChain,
  readAmount,
} from '../inputs.js'
import { type OutputOptions, print } from '../output.js'

interface KeyOptions extends NodeOptions {
  readonly key?: string
}

export async function loadIntent(path: string): Promise<Intent> {
  const what = `intent ${path}`
  return parse(intentSchema, parseStrictJson(await readText(path, MAX_PART_BYTES), what), what)
}

export async function intent(
  path: string,
  text: string,
  options: KeyOptions & { readonly out: string; readonly max?: string; readonly payee?: string[] },
): Promise<void> {
  const grant = await loadGrantFile(path)
  const { network, token, owner } = grant.terms
  const family = familyOf(network).name
  const key = await loadKey(options.key, family)
  const chain = await chainOf({ id: grant.id, family, file: grant }, options)
  const { max, payee, out } = options
  const signed = await signIntent(chain, chain.signerOf(key.secret), {
    grant,
    text,
    maxAmount: max === undefined ? undefined : readAmount(max, await tokenOf(chain, token, grant)),
    payees: payee?.map((address) => canonicalAddress(network, address)),
  })
  await createFile(out, `${toJson(signed, 2)}\n`, 0o600)
  if (signed.signer !== owner) {
    console.error(`warning: the grant's owner is ${owner}: an auditor must be given this key`)
  }
  print(options, signed, `Wrote the intent, signed by ${signed.signer}, to ${out}`)
}

export async function anchor(paths: readonly string[], options: KeyOptions): Promise<void> {
  const files = []
  for (const path of paths) files.push({ path, proof: await readProofFile(path) })
  const [network, other] = new Set(files.map(({ proof }) => proof.network))
  if (!network || other) throw new InputError('anchor the proofs of one network at a time')
  const family = familyOf(network).name
  const key = await loadKey(options.key, family)
  const chain = await openChain(family, options, network)
  const prover = new Prover({ chain, issuer: chain.signerOf(key.secret) })
  const anchored = await Promise.all(
    files.map(async ({ path, proof }) => ({ path, proof: await prover.anchor(proof) })),
  )
  for (const { path, proof } of anchored) await replaceFile(path, formatProof(proof))
  const rows = anchored.map(({ path, proof }) => ({ path, id: proof.id, root: proof.anchor?.root }))
  print(options, rows, rows.map(({ path, root }) => `${path} is under root ${root}`).join('\n'))
}

export async function discloseParts(
  path: string,
  options: OutputOptions & {
    readonly out: string
    readonly show?: Part[]
    readonly withhold?: Part[]
    readonly response?: string
  },
): Promise<void> {
  const { out, show, withhold, response } = options
  const output = response === undefined ? undefined : await readBytes(response, MAX_OUTPUT_BYTES)
  const copy = disclose(await readProofFile(path), { show, withhold, output })
  await createFile(out, formatProof(copy))
  const shown = Object.keys(copy.disclosed)
  print(
    options,
    { id: copy.id, shown },
    `Wrote ${out}, which shows ${shown.join(', ') || 'no part'}`,
  )
}
