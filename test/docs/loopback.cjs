// Loaded into each Node process of a page: a connection to any host but this one throws.

const { Socket } = require('node:net')

const { connect } = Socket.prototype
Socket.prototype.connect = function (...args) {
  const [first, second] = args.flat()
  const host = typeof first === 'object' ? first.host : second
  if (typeof host === 'string' && !['127.0.0.1', '::1', 'localhost'].includes(host)) {
    throw new Error(`the manual may not contact ${host}`)
  }
  return connect.apply(this, args)
}
