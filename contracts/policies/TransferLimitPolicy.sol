// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {IPolicy} from "../interfaces/IPolicy.sol";

/// @notice Caps the amount of each payment, or the wei of each call. It does not read calldata, so
/// it does not see the tokens that a call moves.
contract TransferLimitPolicy is IPolicy {
    /// Inclusive.
    uint256 public immutable MAX_VALUE;

    constructor(uint256 maxValue) {
        MAX_VALUE = maxValue;
    }

    /// @inheritdoc IPolicy
    function validate(bytes32, address, uint256 value, bytes calldata)
        external
        view
        returns (bool)
    {
        return value <= MAX_VALUE;
    }
}
