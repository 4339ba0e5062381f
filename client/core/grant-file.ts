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

const schema = z.object({
  format: z.literal(FORMAT),
  version: z.literal(1, 'this release reads only version 1'),
  id: z.string(),
  gate: z.string(),
  registry: z.string(),
  terms: z.strictObject({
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
  }),
  token: z.object({ symbol: z.string().regex(SYMBOL), decimals: z.int().min(0).max(MAX_DECIMALS) }),
  payees: z.union([z.literal('anyone'), z.array(z.string())]),
})

/** The tree of the file's payees, checked against the root in its terms. */
export function payeeTreeOf({ terms, payees }: GrantFile): PayeeTree | undefined {
  const tree = payees === 'anyone' ? undefined : new PayeeTree(familyOf(terms.network), payees)
  if (tree?.root !== terms.payeeRoot) {
    throw new InputError("the grant file's payees are not those of its terms")
  }
  return tree
}

export function formatGrantFile({ id, gate, registry, terms, token, payees }: GrantFile): string {
  const currency = { symbol: token.symbol, decimals: token.decimals }
  return `${toJson({ format: FORMAT, version: 1, id, gate, registry, terms, token: currency, payees }, 2)}\n`
}

/** @throws InputError */
export function parseGrantFile(text: string): GrantFile {
  const { id, gate, registry, terms, token, payees } = parseJson(schema, text, 'grant file')
  validateTerms(terms)
  const address = (spelling: string): string => canonicalAddress(terms.network, spelling)
  const file: GrantFile = {
    id: address(id),
    gate: address(gate),
    registry: address(registry),
    terms: {
      ...terms,
      owner: address(terms.owner),
      agent: address(terms.agent),
      token: address(terms.token),
      guardian: terms.guardian && address(terms.guardian),
      ...canonicalConditions(terms.network, terms),
    },
    token: { address: address(terms.token), ...token },
    payees: payees === 'anyone' ? payees : payees.map(address),
  }
  payeeTreeOf(file)
  return file
}
