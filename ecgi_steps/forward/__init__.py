"""From the heart to the body: boundary elements, equivalent sources and analytic spheres."""
