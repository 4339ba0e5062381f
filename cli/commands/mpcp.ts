import type { Kind } from '../../client/audit/kind.js'
import { InputError } from '../../client/core/errors.js'
import { canonicalAddress } from '../../client/core/family.js'
import { resolveNetwork } from '../../client/core/networks.js'
import { parseStrictJson } from '../../client/core/strict-json.js'
import { readText } from '../../client/files/text.js'
import { bundlesIn, MAX_BUNDLES_BYTES, type Publisher } from '../../client/mpcp/bundle.js'
import { importPublicKey, type KeyInput } from '../../client/mpcp/keys.js'
import { mpcpFiles } from '../../client/mpcp/kind.js'
import { describeAsset, type PolicySummary, summarizePolicy } from '../../client/mpcp/profiles.js'
import { KeyResolver } from '../../client/mpcp/resolver.js'
import { type OutputOptions, plain, print, table } from '../output.js'

const MAX_KEY_BYTES = 16 * 1024
const MAX_POLICY_BYTES = 1024 * 1024

export interface MpcpOptions {
  readonly trustBundle?: readonly string[]
  readonly rootKey?: readonly string[]
  readonly publisher?: string
  readonly grantKey?: string
  readonly sbaKey?: string
  readonly fpaKey?: string
  readonly grantIssuer?: readonly string[]
  readonly sbaIssuer?: readonly string[]
  readonly fpaIssuer?: readonly string[]
  readonly online?: boolean
}

/** PEM itself, or a file that holds PEM or a JWK. */
async function loadPublicKey(argument: string, flag: string): Promise<string> {
  const text = argument.includes('-----') ? argument : await readText(argument, MAX_KEY_BYTES)
  const key = text.trimStart().startsWith('{') ? (parseStrictJson(text, flag) as KeyInput) : text
  return importPublicKey(key, flag).pem
}

async function loadBundles(path: string): Promise<readonly unknown[]> {
  return bundlesIn(parseStrictJson(await readText(path, MAX_BUNDLES_BYTES), 'trust bundle'))
}

function readPublisher(text: string): Publisher {
  const colon = text.lastIndexOf(':')
  if (colon === -1) throw new InputError('--publisher is NETWORK:ADDRESS, such as base:0x12…')
  const network = resolveNetwork(text.slice(0, colon))
  return { network, address: canonicalAddress(network, text.slice(colon + 1)) }
}

/** The verifier of MPCP's files, with the keys and bundles that the flags name. */
export async function mpcpKind(options: MpcpOptions): Promise<Kind> {
  const { trustBundle, rootKey, publisher, online } = options
  const pinned = (argument: string | undefined, flag: string): Promise<string> | undefined =>
    argument === undefined ? undefined : loadPublicKey(argument, flag)
  const issuers = { grant: options.grantIssuer, sba: options.sbaIssuer, fpa: options.fpaIssuer }
  const named = Object.values(issuers).flatMap((names) => names ?? [])
  return mpcpFiles({
    grantKey: await pinned(options.grantKey, '--grant-key'),
    sbaKey: await pinned(options.sbaKey, '--sba-key'),
    fpaKey: await pinned(options.fpaKey, '--fpa-key'),
    rootKey: rootKey && (await Promise.all(rootKey.map((key) => loadPublicKey(key, '--root-key')))),
    trustBundles: trustBundle && (await Promise.all(trustBundle.map(loadBundles))).flat(),
    publisher: publisher === undefined ? undefined : readPublisher(publisher),
    issuers,
    online,
    resolver: named.length > 0 ? new KeyResolver({ issuers: named }) : undefined,
  })
}

function renderSummary(summary: PolicySummary): string {
  const { maxSessionSpend: major, maxSessionSpendMinor: minor, profile, violations } = summary
  const cap = [major, minor && `${minor} minor units`].filter((part) => part !== undefined)
  const list = (items: readonly string[]): string => items.join(', ') || 'any'
  const rows = [
    ['policy hash', summary.policyHash],
    ['session cap', cap.join(', or ') || 'none'],
    ['rails', list(summary.allowedRails)],
    ['assets', list(summary.allowedAssets.map(describeAsset))],
    ['destinations', list(summary.destinations)],
    ['expires', summary.expiresAt ?? 'never'],
    ...(profile ? [['profile', `${profile}: ${violations.length ? 'fails' : 'conforms'}`]] : []),
    ...violations.map((violation) => ['violation', violation]),
    ...summary.notes.map((note) => ['note', note]),
  ]
  return table(rows.map((row) => row.map(plain)))
}

export async function policySummary(
  path: string,
  options: OutputOptions & { readonly profile?: string },
): Promise<void> {
  const document = parseStrictJson(await readText(path, MAX_POLICY_BYTES), 'policy document')
  const summary = summarizePolicy(document, options.profile)
  const valid = summary.violations.length === 0
  print(options, { valid, ...summary }, renderSummary(summary))
  if (!valid) process.exitCode = 1
}
