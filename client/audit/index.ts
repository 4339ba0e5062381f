// `grantgate/audit`. It loads no chain SDK and nothing of Node, so it also runs in a browser.

export { InputError } from '../core/errors.js'
export type { Checkpoint, Questions } from '../core/facts.js'
export { formatCheckpoint, parseCheckpoint } from './checkpoint.js'
export type { VerifyOptions } from './kind.js'
export type { Check, Report } from './report.js'
export { questionsOf, verify } from './verify.js'
