import type { Route } from '../route.js'
import { settle, verify } from './payments.js'
import { dispute, receipt, receiptByPayload } from './records.js'
import { revoke } from './revoke.js'
import { health, metrics, supported } from './status.js'

export const ROUTES: readonly Route[] = [
  { method: 'POST', path: '/verify', answer: verify },
  { method: 'POST', path: '/verify/:param', answer: verify },
  { method: 'POST', path: '/settle', answer: settle },
  { method: 'POST', path: '/settle/:param', answer: settle },
  { method: 'POST', path: '/revoke', answer: revoke },
  { method: 'POST', path: '/dispute', answer: dispute },
  { method: 'POST', path: '/receipt', answer: receiptByPayload },
  { method: 'GET', path: '/receipt/:param', answer: receipt },
  { method: 'GET', path: '/supported', answer: supported },
  { method: 'GET', path: '/health', answer: health, unlimited: true },
  { method: 'GET', path: '/metrics', answer: metrics, unlimited: true },
]
