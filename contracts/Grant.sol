// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

import {LibClone} from "solady/utils/LibClone.sol";

/// @notice What every grant is a minimal clone of. A clone's code ends with its packed terms.
contract Grant {
    address public immutable GATE = msg.sender;

    /// @notice Anyone can deploy a look-alike: only `IGate.stateOf` shows that a grant is real.
    function terms() external view returns (bytes memory) {
        return LibClone.argsOnClone(address(this));
    }
}
