import { z } from 'zod'
import { canonicalConditions } from './conditions.js'
import { InputError } from './errors.js'
import { canonicalAddress, familyOf } from './family.js'
import { MAX_DECIMALS, SYMBOL, type Token } from './money.js'
import { PayeeTree } from './payees.js'
import { type Terms, validateTerms } from './terms.js'
import { hash, parseJson, toJson, uint } from './wire.js'

const FORMAT = 'grantgate/grant'

export const MAX_GRANT_FILE_BYTES = 64 * 1024

/** What an agent needs to use a grant. The chain holds only the root of `payees`. No secrets. */
export interface GrantFile {
  readonly id: string
  readonly gate: string
  /** The validation registry that the gate reads. */
  readonly registry: string
  readonly terms: Terms
  readonly token: Token
  readonly payees: readonly string[] | 'anyone'
}

const validation = z.strictObject({
  capability: hash,
  attestors: z.union([z.literal('any'), z.array(z.string())]),
})

const termsShape = z.strictObject({
  network: z.string(),
  salt: uint,
  owner: z.string(),
  agent: z.string(),
  token: z.string(),
  guardian: z.string().optional(),
  budget: uint,
  maxPayment: uint,
  start: z.int(),
  end: z.int(),
  limits: z.array(
    z.strictObject({ window: z.int(), maxAmount: uint.optional(), maxCount: z.int().optional() }),
  ),
  payeeRoot: hash.optional(),
  policyHash: hash.optional(),
  float: uint.optional(),
  validation: validation.optional(),
  reputation: z
    .strictObject({
      rater: z.string(),
      minTier: z.int(),
      unrated: z.union([z.enum(['deny', 'allow']), validation]),
    })
    .optional(),
  policies: z.array(z.string()).optional(),
})

function canonicalTerms(terms: Terms): Terms {
  validateTerms(terms)
  const address = (spelling: string): string => canonicalAddress(terms.network, spelling)
  return {
    ...terms,
    owner: address(terms.owner),
    agent: address(terms.agent),
    token: address(terms.token),
    guardian: terms.guardian && address(terms.guardian),
    ...canonicalConditions(terms.network, terms),
  }
}

/**
 * Reads terms as `toJson` writes them, with each address in its canonical spelling.
 * Terms of the right shape that no gate would accept throw an `InputError`, even in `safeParse`.
 */
export const termsSchema: z.ZodType<Terms> = termsShape.transform(canonicalTerms)

/** Reads what `grantFileJson` gives, and checks its payees. It throws as `termsSchema` does. */
export const grantFileSchema: z.ZodType<GrantFile> = z
  .object({
    format: z.literal(FORMAT),
    version: z.literal(1, 'this release reads only version 1'),
    id: z.string(),
    gate: z.string(),
    registry: z.string(),
    terms: termsShape,
    token: z.object({
      symbol: z.string().regex(SYMBOL),
      decimals: z.int().min(0).max(MAX_DECIMALS),
    }),
    payees: z.union([z.literal('anyone'), z.array(z.string())]),
  })
  .transform(({ id, gate, registry, token, payees, ...written }) => {
    const terms = canonicalTerms(written.terms)
    const address = (spelling: string): string => canonicalAddress(terms.network, spelling)
    const file: GrantFile = {
      id: address(id),
      gate: address(gate),
      registry: address(registry),
      terms,
      token: { address: terms.token, ...token },
      payees: payees === 'anyone' ? payees : payees.map(address),
    }
    payeeTreeOf(file)
    return file
  })

/** The tree of the file's payees, checked against the root in its terms. */
export function payeeTreeOf({ terms, payees }: GrantFile): PayeeTree | undefined {
  const tree = payees === 'anyone' ? undefined : new PayeeTree(familyOf(terms.network), payees)
  if (tree?.root !== terms.payeeRoot) {
    throw new InputError("the grant file's payees are not those of its terms")
  }
  return tree
}

/** The file's JSON form, to nest in another document. `toJson` writes its integers as strings. */
function grantFileJson({ id, gate, registry, terms, token, payees }: GrantFile): object {
  const currency = { symbol: token.symbol, decimals: token.decimals }
  return { format: FORMAT, version: 1, id, gate, registry, terms, token: currency, payees }
}

export function formatGrantFile(file: GrantFile): string {
  return `${toJson(grantFileJson(file), 2)}\n`
}

/** @throws InputError */
export function parseGrantFile(text: string): GrantFile {
  return parseJson(grantFileSchema, text, 'grant file')
}
