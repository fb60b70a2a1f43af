// Written by `instar bindings`, for viem 2. Write it again for each new version of the model.

import * as viem from "viem";
