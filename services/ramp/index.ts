// `grantgate/ramp`. The exchange's server and database load only when it is registered.

import type { FastifyInstance } from 'fastify'
import type { ExchangeOptions } from './exchange/options.js'

export { RampClient } from './client/client.js'
export { DeliveryError } from './client/errors.js'
export type {
  AttestationResult,
  BatchResult,
  Complaint,
  DisputeResult,
  FetchResult,
  RampOptions,
  Transaction,
  Usage,
} from './client/types.js'
export { signAttestation } from './protocol/attestation.js'
export type { ExchangeOptions }

/** The exchange, as a Fastify plugin: `app.register(exchange, options)`. */
export async function exchange(app: FastifyInstance, options: ExchangeOptions): Promise<void> {
  await (await import('./exchange/routes.js')).mountExchange(app, options)
}
