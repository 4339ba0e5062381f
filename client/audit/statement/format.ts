// The statement file (docs/statements.md).

import { z } from 'zod'
import type { JsonObject } from '../../core/canonical.js'
import { InputError } from '../../core/errors.js'
import { familyOf } from '../../core/family.js'
import { termsSchema } from '../../core/grant-file.js'
import { MAX_DECIMALS, SYMBOL } from '../../core/money.js'
import { MAX_PAYEES } from '../../core/payees.js'
import type { Statement } from '../../core/statement.js'
import { NEVER } from '../../core/time.js'
import { hash, parse, toJson, uint } from '../../core/wire.js'
import { MAX_FILE_BYTES } from '../input.js'
import { RowReader } from './rows.js'

export const STATEMENT_FORMAT = 'grantgate/statement'
const VERSION = 1

const count = z.int().min(0)
const time = count.max(NEVER)
/** Too long for a schema: see `RowReader`. */
const rows = z.custom<readonly unknown[]>(Array.isArray, 'expected a list')

const opening = z.object({
  version: z.literal(VERSION, `this release reads only version ${VERSION}`),
  terms: termsSchema,
})

function field<Value>(
  read: (value: unknown) => Value | undefined,
  expected: string,
): z.ZodType<Value> {
  return z.unknown().transform((value, context) => {
    const result = read(value)
    if (result === undefined) context.addIssue(`expected ${expected}`)
    return result ?? z.NEVER
  })
}

function schemaOf(reader: RowReader) {
  const address = field((value) => reader.address(value), 'an address')
  const transaction = field((value) => reader.transaction(value), "a transaction's id")
  return z.strictObject({
    grant: address,
    gate: address,
    termsHash: hash,
    payees: z.union([z.enum(['anyone', 'undisclosed']), z.array(address).max(MAX_PAYEES)]),
    token: z.strictObject({ symbol: z.string().regex(SYMBOL), decimals: count.max(MAX_DECIMALS) }),
    totals: z.strictObject({
      count,
      spent: uint,
      head: field((value) => reader.head(value), 'a head in lower-case hex'),
    }),
    revocation: z.strictObject({ time, by: address, transaction }).optional(),
    attestations: z.array(
      z.strictObject({
        subject: address,
        attestor: address,
        claimHash: hash,
        claimUriHash: hash,
        issuedAt: time,
        expiresAt: time,
        standing: z.enum(['valid', 'revoked', 'expired']),
      }),
    ),
    receipts: rows,
    purchases: rows,
  })
}

/** Checks the form, and nothing of the truth. @throws InputError */
export function readStatement(file: JsonObject): Statement {
  const { terms } = parse(opening, file, 'statement')
  const { format: _format, version: _version, terms: _terms, ...rest } = file
  const reader = new RowReader(familyOf(terms.network))
  const { receipts, purchases, ...fields } = parse(schemaOf(reader), rest, 'statement')
  return {
    ...fields,
    terms,
    receipts: receipts.map((row, index) => reader.receipt(row, index)),
    purchases: purchases.map((row, index) => reader.purchase(row, index)),
  }
}

/** The file in pieces, with one line for each row, so that `grep` and `diff` serve. */
function* pieces(statement: Statement): Generator<string> {
  const { attestations, receipts, purchases, ...fields } = statement
  yield toJson({ format: STATEMENT_FORMAT, version: VERSION, ...fields }, 2).slice(0, -'\n}'.length)
  for (const [name, list] of Object.entries({ attestations, receipts, purchases })) {
    yield `,\n  "${name}": [`
    for (const [index, row] of list.entries()) yield `${index > 0 ? ',' : ''}\n    ${toJson(row)}`
    yield list.length > 0 ? '\n  ]' : ']'
  }
  yield '\n}\n'
}

/** @throws InputError if no verifier could read it, for its size. */
export function formatStatement(statement: Statement): string {
  let text = ''
  for (const piece of pieces(statement)) {
    text += piece
    if (text.length > MAX_FILE_BYTES) {
      throw new InputError(`the statement would be larger than ${MAX_FILE_BYTES} bytes`)
    }
  }
  return text
}
