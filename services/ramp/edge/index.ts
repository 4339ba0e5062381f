// `grantgate/ramp/edge`. It loads nothing of Node.

export type { EdgeConfigDocument } from './config.js'
export { createEdgeHandler } from './handler.js'
export type { EdgeContext, EdgeEnv, EdgeOptions, EdgeStore } from './types.js'
