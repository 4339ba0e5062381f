// One session: what may be asked for, and what its row means.

import { z } from 'zod'
import type { Token } from '../../../client/core/money.js'
import { time } from '../../../client/mpcp/fields.js'
import { HttpError } from '../../../facilitators/http/errors.js'
import type { SessionConfig, SessionInfo } from '../protocol.js'
import type { SessionRow } from './schema.js'
import { minor, scaleOf, toMinor } from './units.js'

/** Short enough that the session's PolicyGrant always fits a header. */
export const purposeSchema = z
  .string()
  .regex(/^[\w.:/@-]{1,64}$/, 'expected a name like travel:hotel')
export const caption = z
  .string()
  .regex(/^\P{C}{0,200}$/u, 'expected up to 200 printable characters')

const hosts = z.array(z.string().max(260)).max(256)

export const configSchema: z.ZodType<SessionConfig> = z.strictObject({
  budget: z.strictObject({ amount: minor, currency: z.string().max(16) }),
  expiresAt: time,
  purposes: z.array(purposeSchema).min(1).max(32).optional(),
  label: caption.optional(),
  merchantAllowlist: hosts.min(1).optional(),
  merchantBlocklist: hosts.optional(),
  velocity: z
    .strictObject({
      maxPaymentsPerHour: z.int().min(1).max(10_000).optional(),
      maxAmountPerMerchantPerDay: minor.optional(),
    })
    .optional(),
  softLimit: z.boolean().optional(),
})

export interface Session extends Omit<SessionRow, 'config'> {
  readonly config: SessionConfig
  /** The token's smallest units in one minor unit of the budget. */
  readonly scale: bigint
}

export const iso = (milliseconds: number): string => new Date(milliseconds).toISOString()

export function sessionOf(row: SessionRow, token: Token): Session {
  const config: SessionConfig = JSON.parse(row.config)
  return { ...row, config, scale: scaleOf(config.budget.currency, token) ?? 1n }
}

function statusOf({ revoked_at, expires_at }: Session): SessionInfo['status'] {
  if (revoked_at !== null) return 'revoked'
  return Date.now() < expires_at ? 'active' : 'expired'
}

export function demandActive(session: Session): void {
  const status = statusOf(session)
  if (status !== 'active') throw new HttpError(403, `session_${status}`, `the session is ${status}`)
}

export function infoOf(session: Session): SessionInfo {
  const { budget, allocated, spent, scale } = session
  const { budget: money, ...config } = session.config
  return {
    sessionId: session.id,
    status: statusOf(session),
    grant: session.grant_id,
    ...config,
    createdAt: iso(session.created_at),
    expiresAt: iso(session.expires_at),
    currency: money.currency,
    budgetMinor: toMinor(budget, scale),
    allocatedMinor: toMinor(allocated, scale),
    spentMinor: toMinor(spent, scale),
    remainingMinor: `${(BigInt(budget) - BigInt(allocated)) / scale}`,
    token: { budget, allocated, spent },
  }
}
