// What a door says of itself.

import { tillsOf } from '../../../facilitators/merchant/prices.js'
import { VERSION, verificationPath } from '../protocol.js'
import type { Settings } from './options.js'

export const REGISTER_PATH = '/agentdoor/register'
export const AUTH_PATH = '/agentdoor/auth'

/** For both dialects. It leaves out the facilitator, whose URL may be private and no buyer needs. */
export function discoveryOf(settings: Settings): object {
  const { scopes, payment } = settings
  const tills = payment ? tillsOf(payment.accepts) : []
  const networks = [...new Set(tills.map(({ network }) => network))]
  const currency = [...new Set(tills.map(({ token }) => token.symbol))]
  return {
    agentdoor_version: VERSION,
    service_name: settings.name,
    service_description: settings.description,
    registration_endpoint: REGISTER_PATH,
    auth_endpoint: AUTH_PATH,
    scopes_available: scopes.map(({ id, description, price, rateLimit }) => ({
      id,
      description,
      price: price && `${price} ${currency.join(' or ')}/req`,
      rate_limit: rateLimit?.text,
    })),
    auth_methods: ['ed25519-challenge', 'jwt'],
    payment: payment && { protocol: 'x402', version: '2.0', networks, currency, deferred: false },
    rate_limits: {
      registration: settings.registrationLimit.text,
      default: settings.rateLimit.text,
    },
    companion_protocols: settings.companionProtocols,
    docs_url: settings.docsUrl,
    support_email: settings.supportEmail,
    // For the Python client.
    scopes: scopes.map(({ id, description }) => ({ name: id, description })),
    verification_endpoint: verificationPath(REGISTER_PATH),
    token_ttl_seconds: settings.tokenSeconds,
  }
}

/** What a new agent is told. The format has room for one way to pay; a 402 lists them all. */
export function termsOf({ rateLimit, payment }: Settings): object {
  const [till] = payment ? tillsOf(payment.accepts) : []
  return {
    rate_limit: { requests: Number(rateLimit.most), window: rateLimit.text.split('/')[1] },
    x402: till && {
      payment_address: till.payTo,
      network: till.network,
      currency: till.token.symbol,
    },
  }
}
